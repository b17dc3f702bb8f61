//! The README and the manual, whose code is compiled and run as documentation tests.
