"""Transpiler passes, plugins and twirls."""
