"""What every kind of model, and every source of one, offers to the layers above."""
