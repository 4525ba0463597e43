"""Telling people and programs: e-mail, webhooks and Telegram."""
