"""A car, a ship and a quadrotor."""

from dice import Dice
from plant import FREE, Control, Plant, State


def bicycle(dice: Dice) -> Plant:
    """A kinematic bicycle with a steering lag joins a winding lane. Metres and seconds."""
    cruise = dice.uniform(5, 14)
    return Plant(
        horizon=dice.uniform(3, 8),
        states=[
            State("x", 0, "v * cos(heading + slip)"),
            State("y", dice.signed(2, 6), "v * sin(heading + slip)", goal=0, noise="4"),
            State("heading", dice.within(0.7), "2 * v * sin(slip) / wheelbase", goal=0, noise="0.5"),
            State("v", dice.uniform(2, 12), "push - drag * v^2", goal=cruise, noise="2 * push"),
            State("steer", 0, "(wheel - steer) / lag"),
        ],
        controls=[Control("push", dice.limits(1, 4, free=0.25)), Control("wheel", dice.limits(0.12, 0.5))],
        running_cost="miss + comfort * (v^2 * sin(slip) / wheelbase)^2 + fuel * push^2 + effort * wheel^2",
        terminal_cost="final * miss",
    ).where(
        wheelbase=dice.uniform(2.2, 3.6),
        drag=dice.uniform(0.001, 0.005),
        lag=dice.uniform(0.15, 0.5),
        slip="atan(tan(steer) / 2)",
        lane=f"{dice.uniform(0, 2.5)} * sin(x / {dice.uniform(8, 20)})",
        miss=f"(y - lane)^2 + {dice.log_uniform(0.05, 1)} * (v - {cruise})^2",
        comfort=dice.log_uniform(0.01, 0.5),
        fuel=dice.log_uniform(0.05, 1),
        effort=dice.log_uniform(1, 30),
        final=dice.log_uniform(0.3, 5),
    )


def ship(dice: Dice) -> Plant:
    """Norrbin's ship, often unstable on a straight course, regains its track in a current. Time in lengths run."""
    return Plant(
        horizon=dice.uniform(8, 20),
        states=[
            State("y", dice.signed(1, 4), "v * sin(heading) - sway * r * cos(heading) + current", goal=0, noise="2"),
            State("heading", dice.within(0.8), "r", goal=0),
            State("r", dice.within(0.2), "(gain * v^2 * rudder - linear * r - cubic * r^3 + swell) / lag", noise="0.5"),
            State("v", 1, "(1 - v^2) / surge - loss * v * r^2"),
        ],
        controls=[Control("rudder", dice.limits(0.25, 0.6, free=0.2))],
        running_cost="sqrt(1 + y^2) - 1 + course * heading^2 + effort * rudder^2",
        terminal_cost="final * (y^2 + heading^2 + r^2)",
    ).where(
        sway=dice.uniform(0.2, 0.5),
        current=dice.within(0.2),
        gain=dice.uniform(0.8, 2),
        linear=dice.uniform(-0.6, 0.5),
        cubic=dice.uniform(1.5, 4),
        swell=f"{dice.uniform(0, 0.06)} * sin({dice.uniform(0.5, 1.5)} * t)",
        lag=dice.uniform(1, 3),
        surge=dice.uniform(4, 10),
        loss=dice.uniform(0.2, 0.8),
        course=dice.log_uniform(0.1, 1),
        effort=dice.log_uniform(0.2, 5),
        final=dice.log_uniform(0.5, 10),
    )


def quadrotor(dice: Dice) -> Plant:
    """Flies to a hover at the origin, in Euler angles. Each control is a rotor's thrust over its share of weight."""
    limits = FREE if dice.chance(0.25) else (dice.uniform(0, 0.7), dice.uniform(1.2, 1.8))
    forward = "cos(roll) * sin(pitch) * cos(yaw) + sin(roll) * sin(yaw)"
    sideways = "cos(roll) * sin(pitch) * sin(yaw) - sin(roll) * cos(yaw)"
    return Plant(
        horizon=dice.uniform(1.5, 3.5),
        states=[
            State("x", dice.signed(0.5, 2.5), "vx", goal=0),
            State("y", dice.within(2.5), "vy", goal=0),
            State("z", dice.within(2), "vz", goal=0),
            State("vx", dice.within(1), f"lift * ({forward}) - drag * vx", goal=0, noise="2"),
            State("vy", dice.within(1), f"lift * ({sideways}) - drag * vy", goal=0, noise="2"),
            State("vz", dice.within(1), "lift * cos(roll) * cos(pitch) - 9.81 - drag * vz", goal=0, noise="lift / 5"),
            State("roll", dice.within(0.4), "p + turn * tan(pitch)", goal=0),
            State("pitch", dice.within(0.4), "q * cos(roll) - r * sin(roll)", goal=0),
            State("yaw", dice.within(1), "turn / cos(pitch)", goal=0),
            State("p", dice.within(1), "agility * (f2 - f4) - gyro * q * r", goal=0),
            State("q", dice.within(1), "agility * (f3 - f1) + gyro * p * r", goal=0),
            State("r", dice.within(0.5), "twist * (f1 - f2 + f3 - f4)", goal=0),
        ],
        controls=[Control(f"f{rotor}", limits, trim=1) for rotor in range(1, 5)],
        running_cost="miss + effort * ((f1 - 1)^2 + (f2 - 1)^2 + (f3 - 1)^2 + (f4 - 1)^2)",
        terminal_cost="final * (miss + vx^2 + vy^2 + vz^2)",
    ).where(
        lift="2.4525 * (f1 + f2 + f3 + f4)",
        turn="q * sin(roll) + r * cos(roll)",
        drag=dice.uniform(0.05, 0.4),
        agility=dice.log_uniform(8, 40),
        gyro=dice.uniform(0.6, 0.95),
        twist=dice.log_uniform(1, 4),
        tilt=dice.log_uniform(1, 5),
        spin=dice.log_uniform(0.03, 0.3),
        miss="x^2 + y^2 + z^2 + tilt * (roll^2 + pitch^2 + yaw^2) + spin * (p^2 + q^2 + r^2)",
        effort=dice.log_uniform(0.2, 4),
        final=dice.log_uniform(0.5, 10),
    )
