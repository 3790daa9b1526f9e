"""SNAP-1's body in Basilisk: a wheel, three rods, a fixed dipole and gravity gradient, on a circular orbit."""

import math

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.simulation import GravityGradientEffector, MtbEffector, gravityEffector, reactionWheelStateEffector
from Basilisk.simulation import spacecraft as basilisk_spacecraft
from Basilisk.utilities import RigidBodyKinematics, SimulationBaseClass, macros

from flinders.core.physics.constants import EARTH_MU_M3_S2
from flinders.core.physics.gyrostat import Gyrostat, GyrostatMotion
from flinders.core.physics.inertia import inertia_matrix
from flinders.core.physics.vector import Vec3, as_mat3

_INERTIA = inertia_matrix((0.053, 0.058, 0.049, 0.0005, -0.0003, 0.0004))
BODY = Gyrostat(as_mat3(_INERTIA), as_mat3(np.linalg.inv(_INERTIA)), (0.034, 0.036, -0.12), (0.127, 0.127, 0.127))
START = GyrostatMotion((0.0, 0.0, 0.0, 1.0), (0.002, -0.003, 0.001), -0.0054)
RADIUS_M = 7_082_000.0
ORBIT_RATE_RAD_S = math.sqrt(EARTH_MU_M3_S2 / RADIUS_M**3)
# Basilisk drives a wheel by motor torque and Flinders by speed. For a light enough rotor the two are the same.
_ROTOR_KG_M2 = 1e-10


def position_m(time_s: float) -> Vec3:
    return (RADIUS_M * math.cos(ORBIT_RATE_RAD_S * time_s), 0.0, RADIUS_M * math.sin(ORBIT_RATE_RAD_S * time_s))


class BasiliskGyrostat:
    def __init__(self, step_s: float) -> None:
        self._craft = craft = basilisk_spacecraft.Spacecraft()
        craft.hub.mHub = 6.5
        craft.hub.IHubPntBc_B = _INERTIA.tolist()
        craft.hub.omega_BN_BInit = list(START.rate_body_rad_s)
        craft.hub.r_CN_NInit = list(position_m(0.0))
        craft.hub.v_CN_NInit = [0.0, 0.0, RADIUS_M * ORBIT_RATE_RAD_S]
        self._earth = earth = gravityEffector.GravBodyData()
        earth.planetName, earth.mu, earth.isCentralBody = "earth", EARTH_MU_M3_S2, True
        craft.gravField.gravBodies = basilisk_spacecraft.GravBodyVector([earth])
        gradient = GravityGradientEffector.GravityGradientEffector()
        gradient.addPlanetName("earth")
        self._effectors = (self._rods(), self._wheel(), gradient)
        craft.addDynamicEffector(self._effectors[0])
        craft.addStateEffector(self._effectors[1])
        craft.addDynamicEffector(gradient)

        self._simulation = simulation = SimulationBaseClass.SimBaseClass()
        simulation.CreateNewProcess("process").addTask(simulation.CreateNewTask("task", macros.sec2nano(step_s)))
        for model in (*self._effectors, craft):
            simulation.AddModelToTask("task", model)
        self.drive((0.0, 0.0, 0.0), 0.0, (0.0, 0.0, 0.0))
        simulation.InitializeSimulation()
        self.run_to(0.0)

    def drive(self, dipole_am2: Vec3, wheel_torque_nm: float, field_inertial_t: Vec3) -> None:
        self._dipole.write(messaging.MTBCmdMsgPayload(mtbDipoleCmds=list(dipole_am2)))
        self._motor.write(messaging.ArrayMotorTorqueMsgPayload(motorTorque=[wheel_torque_nm]))
        self._field.write(messaging.MagneticFieldMsgPayload(magField_N=list(field_inertial_t)))

    def run_to(self, time_s: float) -> None:
        self._simulation.ConfigureStopTime(round(time_s * 1000) * 1_000_000)
        self._simulation.ExecuteSimulation()

    @property
    def body_from_inertial(self) -> np.ndarray:
        return np.array(RigidBodyKinematics.MRP2C(self._craft.scStateOutMsg.read().sigma_BN))

    def _rods(self) -> MtbEffector.MtbEffector:
        rods = MtbEffector.MtbEffector()
        layout = messaging.MTBArrayConfigMsgPayload(
            numMTB=3, GtMatrix_B=np.eye(3).ravel().tolist(), maxMtbDipoles=[1.0] * 3
        )
        self._layout = messaging.MTBArrayConfigMsg().write(layout)
        self._dipole, self._field = messaging.MTBCmdMsg(), messaging.MagneticFieldMsg()
        rods.mtbParamsInMsg.subscribeTo(self._layout)
        rods.mtbCmdInMsg.subscribeTo(self._dipole)
        rods.magInMsg.subscribeTo(self._field)
        return rods

    def _wheel(self) -> reactionWheelStateEffector.ReactionWheelStateEffector:
        self._rotor = rotor = reactionWheelStateEffector.RWConfigPayload()
        rotor.gsHat_B, rotor.w2Hat0_B, rotor.w3Hat0_B = [0, 1, 0], [0, 0, 1], [1, 0, 0]
        rotor.Js, rotor.Omega = _ROTOR_KG_M2, START.wheel_nms / _ROTOR_KG_M2
        rotor.u_max = rotor.Omega_max = rotor.P_max = rotor.betaStatic = -1.0  # None of these limits applies.
        wheel = reactionWheelStateEffector.ReactionWheelStateEffector()
        wheel.addReactionWheel(rotor)
        self._motor = messaging.ArrayMotorTorqueMsg()
        wheel.rwMotorCmdInMsg.subscribeTo(self._motor)
        return wheel
