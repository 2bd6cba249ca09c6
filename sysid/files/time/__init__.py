"""From time stamps to one even grid."""
