"""One module for each format of tables. ``polymoment.files.tables`` says how to add another."""
