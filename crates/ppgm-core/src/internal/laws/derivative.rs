use ppgm_numerics::kernels;

use super::point::Point;

/// Requires `gradient` to be the derivative of `value` at `point`, within what finite differences over these `steps`
/// can tell and a `share` of each entry. What is not finite passes.
pub fn derivative(
    point: &Point,
    (steps, share): (&[f64], f64),
    gradient: &[f64],
    value: impl Fn(&Point) -> f64,
) -> Result<(), String> {
    let centre = value(point);
    for (index, (&claimed, &step)) in gradient.iter().zip(steps).enumerate() {
        let [up, down, far_up, far_down] = [1.0, -1.0, 2.0, -2.0].map(|share| value(&point.moved(index, share * step)));
        let (near, far) = ((up - down) / (2.0 * step), (far_up - far_down) / (4.0 * step));
        let rounding = 1e-13 * kernels::max_abs(&[centre, up, down]) / step;
        // The second difference allows for a kink in the gradient; at the edge of the domain the slack is NaN.
        let slack =
            share * claimed.abs() + 4.0 * (near - far).abs() + (up - 2.0 * centre + down).abs() / step + rounding;
        if (claimed - near).abs() > slack {
            let entry = if index < point.x.len() {
                format!("grad_x[{index}]")
            } else {
                format!("grad_u[{}]", index - point.x.len())
            };
            return Err(format!("{entry} is {claimed}, but finite differences give {near}, at {point}"));
        }
    }
    Ok(())
}
