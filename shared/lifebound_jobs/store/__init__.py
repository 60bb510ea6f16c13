"""The SQL store: a module per group of tables, and the migrations that make them."""
