"""Second opinions on a schedule's cost and legality. Nothing here may import the product."""
