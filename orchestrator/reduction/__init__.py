"""A whole reduction: basis, plan, recording, evaluation and confirmation."""
