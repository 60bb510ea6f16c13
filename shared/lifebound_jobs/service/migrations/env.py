"""Alembic's entry point. ``upgrade`` supplies the connection and holds the transaction."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], transactional_ddl=True, render_as_batch=True)
context.run_migrations()
