"""Panels and forms. They show a model and ask; they neither decode nor compute physics."""
