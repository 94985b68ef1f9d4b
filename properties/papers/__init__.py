"""The claims of each paper.

A module or subpackage here joins the catalogue by defining `PAPER`, a `catalogue.claim.Paper`. Its name on
the command line is the module's, with hyphens for underscores. A name that starts with an underscore is
left out. After a change, write the docs page again: `qnoracle claims --markdown > docs/claims.md`.
"""
