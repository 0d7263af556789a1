"""Read a matrix from a file, in whichever form its author saved it.

The rule throughout is that a file gives the matrix that its author meant, or an error. Whatever
could be read in two ways is refused, with the option that settles it.

1. ``load`` recognises the format by the content.
2. A module in ``formats/`` cuts the file into rows of cells. A binary array needs no more.
3. ``prose`` sets titles and notes aside, and ``layout`` finds the labels.
4. ``cells`` reads the numbers, ``triangles`` fills in a missing half, and ``square`` puts all
   together as a ``Table``.

To add a format, write a module in ``formats/`` with two functions: one that recognises a file, and
one that reads it. The second usually ends in ``read_table(collect(rows), options)``, which does
steps 3 and 4. Then list both in ``BINARY_FORMATS`` or ``TEXT_FORMATS`` of ``load``.
"""
