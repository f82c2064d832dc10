import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from boqc.mbqc.angles import angle_type
from boqc.mbqc.packed_angles import PackedAngles
from boqc.mbqc.planes import pack, unpack


@given(st.sampled_from([1, 2, 3, 10, 33, 64]), st.sampled_from([2, 8, 13, 3000]), st.integers(0, 2**32))
def test_arithmetic_on_planes_is_arithmetic_on_integers(bits, shots, seed):
    rng, whole_turn = np.random.default_rng(seed), 2**bits
    first, second = rng.integers(whole_turn, size=(2, 3, shots), dtype=np.uint64).astype(angle_type(bits))
    where = rng.integers(2, size=(3, shots), dtype=np.uint8)
    a, b = PackedAngles.pack(first, bits), PackedAngles.pack(second, bits)
    first, second = first.astype(object), second.astype(object)

    def same(packed, expected):
        return packed.unpack(shots).tolist() == (expected % whole_turn).tolist()

    assert same(a + b, first + second) and same(a - b, first - second)
    assert same(a.negated(where=pack(where)), np.where(where, -first, first))
    assert same(a.replaced(by=b, where=pack(where)), np.where(where, second, first))
    assert np.array_equal(unpack(a.differs_from(b), shots), (first != second).any(axis=0))
    a.add_pi(where=pack(where))
    assert same(a, first + where.astype(object) * (whole_turn // 2))
