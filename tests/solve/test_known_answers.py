from tests.solve.cases import known_answers
from tests.solve.harness import assert_proves, every_road, solve


@every_road
@known_answers
def test_proves_the_answer_worked_out_by_hand(case, cost, road):
    assert_proves(solve(case, road), cost)
