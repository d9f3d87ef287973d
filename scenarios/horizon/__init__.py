"""Parts of a long case as cases of their own, and what one of them hands on to the next."""
