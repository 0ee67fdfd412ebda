"""What every run takes and gives: scenarios, results and errors."""
