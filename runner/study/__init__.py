"""What the user wrote: the study file, its errors, and the built-in studies."""
