import threading

from chargeplan.threads import side_by_side


def test_two_threads_work_at_once_and_keep_the_order(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    both = threading.Barrier(2, timeout=30)

    def doubled(number):
        both.wait()
        return 2 * number

    assert side_by_side(doubled, [3, 1, 4, 5]) == [6, 2, 8, 10]


def test_a_job_with_one_thread_starts_no_other(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert set(side_by_side(lambda _: threading.get_ident(), range(4))) == {threading.get_ident()}
