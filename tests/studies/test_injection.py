"""A tiny form of `scripts/study faults`."""

import gzip

import support


class Injection(support.Study):
    COMMAND = "faults --unit 400 --epochs 2 --seeds 2"

    def test_more_data_teaches_more(self):
        least, *_, most = (point["accuracy"]["mean"] for point in self.study["curve"])
        self.assertGreater(most, max(70, least + 10))

    def test_high_exponent_faults_collapse_training_unless_values_are_restored(self):
        clean, msb = self.study["clean"], self.study["faults"]["msb"]
        # The test set has as many images in each of its ten classes.
        self.assertEqual(msb["unchecked"]["history"], [clean["history"][0], 10.0])
        self.assertEqual(msb["unchecked"]["collapsed_seeds"], 2)
        self.assertEqual(msb["restored"]["collapsed_seeds"], 0)
        self.assertLess(abs(msb["restored"]["change"]["mean"]), 1)

    def test_the_sign_check_uses_the_clean_fit_and_the_weight_4(self):
        fit, sign = self.study["fit"], self.study["weights"]["sign"]
        rates = (0.01, 0.03, 0.05, 0.07, 0.09)
        for rate, row in zip(rates, sign["rows"], strict=True):
            self.assertAlmostEqual(row["rho"], rate, delta=0.001)
            p = 2 / (1 + 4 * row["rho"])
            predicted = fit["a_inf"] * (1 - fit["k1"] * (1 + p) ** -fit["k2"])
            self.assertAlmostEqual(row["predicted"], predicted)
            measured = self.study["faults"]["sign"][str(rate)]["accuracy"]["mean"]
            self.assertAlmostEqual(row["measured"], measured)
        self.assertAlmostEqual(sign["energy"], 4, delta=0.1)

    def test_it_resumes_to_the_same_bytes(self):
        self.assert_resumes("clean_2.0_seed2", "M_0.01_seed1")

    def test_bad_input_is_named_with_its_remedy(self):
        (self.scratch / "train-images-idx3-ubyte.gz").write_bytes(gzip.compress(b"pixels"))
        self.assert_refused("--data .", "train-images-idx3-ubyte.gz: is not an IDX array")
        self.assert_refused("--unit 500", "not a multiple of 400")
        self.assert_refused("--sage absent", "absent is not a program")
        self.assert_refused("--epochs 3", "was begun with epochs 2, not 3")
