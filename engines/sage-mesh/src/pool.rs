//! Threads that share out one short list of tasks after another.
//!
//! A round lasts well under a millisecond, which is about what it costs to wake a sleeping thread.
//! A general pool sleeps too soon for that, so these threads spin for a while first.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{PoisonError, RwLock};
use std::thread::{self, Thread};

/// Looks before a waiting thread lets others run, and before it goes to sleep.
const SPINS: u32 = 200;
const YIELDS: u32 = 5000;

/// Does a task on the thread of this number.
type Work<'a, T> = dyn Fn(usize, &T) + Sync + 'a;

#[derive(Default)]
#[repr(align(128))]
struct Counter(AtomicUsize);

struct Shared<T> {
    tasks: RwLock<Vec<T>>,
    round: AtomicU64,
    /// By thread: how many tasks of its share have been begun.
    claimed: Vec<Counter>,
    done: AtomicUsize,
    stop: AtomicBool,
}

/// Stops the pool when it is dropped, as it is if its thread panics.
struct Stop<'a>(&'a AtomicBool, Vec<Thread>);

impl Drop for Stop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Release);
        self.1.iter().for_each(Thread::unpark);
    }
}

/// The leader's handle on its threads.
pub(crate) struct WorkerPool<'a, T> {
    shared: &'a Shared<T>,
    work: &'a Work<'a, T>,
    workers: Stop<'a>,
}

fn wait_until(ready: impl Fn() -> bool, sleep: fn()) {
    let mut looks = 0u32;
    while !ready() {
        looks = looks.saturating_add(1);
        match looks {
            ..SPINS => std::hint::spin_loop(),
            SPINS..YIELDS => thread::yield_now(),
            _ => sleep(),
        }
    }
}

impl<T> Shared<T> {
    fn take_part(&self, thread: usize, work: &Work<'_, T>) {
        // The leader cannot start another round while this is held, so a late thread does no harm.
        let tasks = self.tasks.read().unwrap_or_else(PoisonError::into_inner);
        // Each thread has the same share in every round, so its cache stays of use. Once that is done,
        // it helps with the others.
        let threads = self.claimed.len();
        let share = |owner: usize| {
            &tasks[tasks.len() * owner / threads..tasks.len() * (owner + 1) / threads]
        };
        for owner in (thread..threads).chain(0..thread) {
            let (tasks, Counter(claimed)) = (share(owner), &self.claimed[owner]);
            while claimed.load(Relaxed) < tasks.len() {
                let index = claimed.fetch_add(1, Relaxed);
                let Some(task) = tasks.get(index) else { break };
                work(thread, task);
                self.done.fetch_add(1, AcqRel);
            }
        }
    }

    fn help(&self, thread: usize, work: &Work<'_, T>) {
        let (_stop, mut seen) = (Stop(&self.stop, Vec::new()), 0);
        while !self.stop.load(Acquire) {
            wait_until(
                || self.round.load(Acquire) != seen || self.stop.load(Acquire),
                thread::park,
            );
            seen = self.round.load(Acquire);
            self.take_part(thread, work);
        }
    }
}

/// Calls `lead` with a pool of `threads`, this one included, that does `work`. Its first argument
/// is the number of the thread.
pub(crate) fn with_pool<T: Send + Sync, R>(
    threads: usize,
    work: &Work<'_, T>,
    lead: impl FnOnce(&WorkerPool<'_, T>) -> R,
) -> R {
    let (tasks, round, done, stop) = Default::default();
    let claimed = (0..threads).map(|_| Counter::default()).collect();
    let shared = &Shared { tasks, round, claimed, done, stop };
    thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let spawn =
            |n| thread::Builder::new().spawn_scoped(scope, move || shared.help(n, work)).ok();
        let workers = (1..threads).map_while(spawn).map(|handle| handle.thread().clone()).collect();
        lead(&WorkerPool { shared, work, workers: Stop(&shared.stop, workers) })
    })
}

impl<T> WorkerPool<'_, T> {
    /// Does every task, and unless the work `is_shared`, this thread does them all.
    pub(crate) fn run(&self, tasks: impl Iterator<Item = T>, is_shared: bool) {
        if !is_shared || self.workers.1.is_empty() {
            return tasks.for_each(|task| (self.work)(0, &task));
        }
        let (shared, count) = {
            let mut list = self.shared.tasks.write().unwrap_or_else(PoisonError::into_inner);
            list.clear();
            list.extend(tasks);
            self.shared.claimed.iter().for_each(|claimed| claimed.0.store(0, Relaxed));
            self.shared.done.store(0, Relaxed);
            (self.shared, list.len())
        };
        shared.round.fetch_add(1, Release);
        self.workers.1.iter().for_each(Thread::unpark);
        shared.take_part(0, self.work);
        wait_until(
            || shared.done.load(Acquire) == count || shared.stop.load(Acquire),
            thread::yield_now,
        );
        assert!(!shared.stop.load(Acquire), "a thread of the engine panicked");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_round_is_done_once_before_the_next_begins() {
        let sum = AtomicUsize::new(0);
        with_pool(3, &|_, &task| _ = sum.fetch_add(task, Relaxed), |pool| {
            for round in 0..300 {
                pool.run(0..=round, round % 7 != 0);
                assert_eq!(sum.swap(0, Relaxed), round * (round + 1) / 2);
            }
        });
    }

    #[test]
    fn a_panic_in_either_thread_ends_the_run_instead_of_hanging_it() {
        for culprit in [0, 1] {
            // Each of the two threads takes one task, and neither goes on until both have.
            let both = std::sync::Barrier::new(2);
            let work = |thread, _: &u8| {
                both.wait();
                assert_ne!(thread, culprit);
            };
            let run = || with_pool(2, &work, |pool| pool.run(0..2, true));
            assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)).is_err());
        }
    }
}
