"""The limit on BLAS threads is set by the first call in, and restored by the last call out."""

from types import SimpleNamespace

from polymoment.solvers import threads


class Library:
    """Stands in for threadpoolctl's view of one BLAS."""

    count = 4

    def limit(self, limits, user_api):
        original, self.count = self.count, limits
        return SimpleNamespace(restore_original_limits=lambda: setattr(self, "count", original))


def test_the_limit_nests_and_is_lifted_only_for_a_lone_call(monkeypatch):
    blas = Library()
    monkeypatch.setattr(threads, "_loaded_libraries", lambda _: blas)
    with threads.single_thread():
        with threads.single_thread(), threads.all_threads():
            assert blas.count == 1
        with threads.all_threads():
            assert blas.count == 4
        assert blas.count == 1
    assert blas.count == 4
