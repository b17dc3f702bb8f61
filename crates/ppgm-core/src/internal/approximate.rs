/// Implements `approx`'s comparisons for a type, entry by entry over the `Vec<f64>` that `$values` gives for it.
#[doc(hidden)]
#[macro_export]
macro_rules! approx_by_values {
    ($type:ty, $values:expr) => {
        const _: () = {
            use $crate::internal::approx::{AbsDiffEq, RelativeEq};
            const VALUES: fn(&$type) -> Vec<f64> = $values;

            impl AbsDiffEq for $type {
                type Epsilon = f64;

                fn default_epsilon() -> f64 {
                    f64::EPSILON
                }

                fn abs_diff_eq(&self, other: &Self, epsilon: f64) -> bool {
                    VALUES(self)[..].abs_diff_eq(&VALUES(other), epsilon)
                }
            }

            impl RelativeEq for $type {
                fn default_max_relative() -> f64 {
                    f64::EPSILON
                }

                fn relative_eq(&self, other: &Self, epsilon: f64, max_relative: f64) -> bool {
                    VALUES(self)[..].relative_eq(&VALUES(other), epsilon, max_relative)
                }
            }
        };
    };
}
