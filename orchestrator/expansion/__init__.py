"""One interface to two engines that expand: FORM and pure Python."""
