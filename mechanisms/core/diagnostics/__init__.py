"""What one class's reports say about whether honesty pays. They describe reports, never beliefs."""
