"""Methods that take arrays and give arrays. They know no model."""
