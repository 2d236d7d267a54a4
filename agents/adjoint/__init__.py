"""Learning by gradient descent on the cost, with gradients from the adjoint of the nominal model."""
