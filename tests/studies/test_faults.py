"""The injected faults, against what arithmetic says that they do."""

import unittest

import numpy as np
from training import bf16
from training.injection.faults import Fault, FaultyLink

COUNT = 200_000
E3, E7, F6 = (10,), (14,), (6,)


def cross(fault, numbers, epoch=0):
    link = FaultyLink(fault, 6.0, seed=1)
    return bf16.values(link(bf16.patterns(np.array(numbers, np.float32)), epoch)).tolist(), link


class Faults(unittest.TestCase):
    def test_a_sign_flips_at_its_rate_and_costs_four_times_the_energy(self):
        for rate in (0.01, 0.5):
            arrived, link = cross(Fault((15,), rate), [1.5] * COUNT)
            flipped = arrived.count(-1.5)
            self.assertLess(abs(flipped - COUNT * rate), 4 * (COUNT * rate * (1 - rate)) ** 0.5)
            self.assertEqual(arrived.count(1.5), COUNT - flipped)
            counts = link.sent, link.damaged, link.error_energy
            self.assertEqual(counts, (COUNT, flipped, 4 * 1.5**2 * flipped))

    def test_bits_flip_independently(self):
        _, link = cross(Fault(tuple(range(7)), 0.05), [1.0] * COUNT)
        self.assertAlmostEqual(link.damaged / COUNT, 1 - 0.95**7, delta=0.005)

    def test_e3_multiplies_or_divides_by_256(self):
        self.assertEqual(cross(Fault(E3, 1, "up"), [-2, 0.5])[0], [-512, 0.5])
        self.assertEqual(cross(Fault(E3, 1, "down"), [-2, 0.5])[0], [-2, 0.5 / 256])

    def test_only_the_chosen_magnitudes_and_epochs_are_hit(self):
        fault = Fault(F6, 1, magnitudes=(1, 2), first_epoch=3)
        self.assertEqual(cross(fault, [0.5, -1, 1.75, 2], epoch=3)[0], [0.5, -1.5, 1.25, 2])
        self.assertEqual(cross(fault, [0.5, -1, 1.75, 2], epoch=2)[0], [0.5, -1, 1.75, 2])

    def test_a_receiver_mends_only_what_is_beyond_its_bound(self):
        # These become huge, NaN and 0.
        sent = [-0.5, 1.5, 2]
        self.assertEqual(cross(Fault(E7, 1), sent)[1].non_finite, 1)
        for beyond, arrived in (("restored", sent[:2]), ("zeroed", [0, 0]), ("clipped", [-6, 6])):
            self.assertEqual(cross(Fault(E7, 1, beyond=beyond), sent)[0], [*arrived, 0])
