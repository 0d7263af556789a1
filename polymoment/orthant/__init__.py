"""The inquiry, and the searches that offer it evidence: factors and witnesses."""
