//! The loop over windows.

use crate::feed::Feed;
use crate::lanes::Vectors;
use crate::layout::Layout;
use crate::mail::{Mailbox, Padded, lock};
use crate::pool::{WorkerPool, with_pool};
use crate::switch::{Workspace, most_routers, most_threads};
use crate::tile::Tile;
use sage_core::recovery::audit::Ending;
use sage_core::recovery::layer::{Completion, Original, Sink};
use sage_core::recovery::watchdog::{Activity, Health, Watchdog};
use sage_core::workload::{OpenLoop, Workload};
use sage_core::{Cycle, Invalid, Model};
use std::sync::{Arc, Mutex};

/// A window with fewer grants than this is over before another thread could have helped.
const WORTH_SHARING: u64 = 300;

enum Task {
    /// Run this tile for the window that starts then.
    Advance(usize, Cycle),
    /// Post the traffic of the window that starts then.
    Feed(Cycle),
}

struct Engine<'a> {
    model: Arc<Model>,
    layout: Arc<Layout>,
    tiles: Vec<Mutex<Tile>>,
    boxes: Vec<Mailbox>,
    /// By thread.
    workspaces: Vec<Padded<Workspace>>,
    feed: Mutex<Feed<'a>>,
    /// Whether the workload is a closed loop.
    listens: bool,
    sink: &'a Sink<'a>,
}

/// Runs `originals`, which come in order of id and of time, until the network is empty or stuck.
///
/// The first error among them ends the run and is returned. The model must be
/// [plain](Model::is_plain).
pub fn simulate(
    model: Arc<Model>,
    originals: impl Iterator<Item = Result<Original, Invalid>> + Send,
    threads: usize,
    sink: &Sink<'_>,
) -> Result<Ending, Invalid> {
    run(model.clone(), &mut OpenLoop::new(&model, originals)?, threads, sink)
}

/// The same for any `workload`, which may wait for outcomes.
pub fn run(
    model: Arc<Model>,
    workload: &mut (dyn Workload + Send),
    threads: usize,
    sink: &Sink<'_>,
) -> Result<Ending, Invalid> {
    if !model.is_plain() {
        let message =
            "the vector engine moves single flits on a flat mesh; use the reference engine";
        return Err(Invalid::new("engine", message));
    }
    let threads = threads.min(most_threads(&model.network));
    let layout = Arc::new(Layout::new(model.mesh(), threads, most_routers(&model)));
    let (threads, vectors) = (threads.min(layout.tiles()), Vectors::chosen()?);
    let tile = |index| Mutex::new(Tile::new(&model, &layout, index, vectors));
    let engine = Engine {
        tiles: (0..layout.tiles()).map(tile).collect(),
        boxes: (0..layout.tiles()).map(|_| Mailbox::default()).collect(),
        workspaces: (0..threads).map(|_| Padded::default()).collect(),
        listens: workload.listens(),
        feed: Mutex::new(Feed::new(workload, model.mesh(), &layout)),
        model,
        layout,
        sink,
    };
    let health =
        with_pool(threads, &|thread, task| engine.work(thread, task), |pool| engine.run(pool))?;
    let deadlock = (health == Health::Deadlocked).then(Vec::new);
    let mut ending = Ending { deadlock, ..Ending::default() };
    for tile in &engine.tiles {
        lock(tile).close(&mut ending, |records| sink(0, records));
    }
    Ok(ending)
}

impl Engine<'_> {
    fn work(&self, thread: usize, task: &Task) {
        let window = self.model.network.wire_cycles();
        match *task {
            Task::Advance(tile, start) => {
                let sink = |records: &[Completion]| {
                    if self.listens {
                        lock(&self.feed).workload.hear(records);
                    }
                    (self.sink)(thread, records);
                };
                let (workspace, cycles) =
                    (&mut lock(&self.workspaces[thread].0), start..start + window);
                lock(&self.tiles[tile]).advance(cycles, &self.boxes, workspace, self.listens, sink);
            }
            Task::Feed(start) => self.feed(start),
        }
    }

    fn feed(&self, start: Cycle) {
        lock(&self.feed).post(start + self.model.network.wire_cycles(), &self.layout, &self.boxes);
    }

    fn activity(&self) -> Activity {
        self.tiles
            .iter()
            .map(|tile| lock(tile).activity())
            .fold(Activity::default(), Activity::merge)
    }

    /// Runs window after window, and gives the state in which the network ends.
    fn run(&self, pool: &WorkerPool<'_, Task>) -> Result<Health, Invalid> {
        let (window, mut watchdog) = (self.model.network.wire_cycles(), Watchdog::new(&self.model));
        // The tiles with something to do in this window and in the next.
        let (mut active, mut next) = (Vec::new(), Vec::new());
        // The work done in the last window.
        let mut load = 0;
        let mut start = Cycle(0);
        loop {
            if active.is_empty() {
                let Some(Cycle(cycle)) = lock(&self.feed).workload.next_cycle() else {
                    return Ok(watchdog.last_look(self.activity()));
                };
                // Windows start on multiples of their length, as the watchdog's looks do.
                start = Cycle(cycle - cycle % window);
                self.feed(start);
                active.extend(lock(&self.feed).addressees()?);
            }
            if watchdog.look(start, || self.activity()) == Health::Deadlocked {
                return Ok(Health::Deadlocked);
            }
            let (end, tiles) =
                (start + window, active.iter().map(|&tile| Task::Advance(tile, start)));
            let ahead = (!self.listens).then_some(Task::Feed(end));
            pool.run(tiles.chain(ahead), load >= WORTH_SHARING);
            if self.listens {
                self.feed(end);
            }

            load = 0;
            next.extend(lock(&self.feed).addressees()?);
            for index in active.drain(..) {
                let mut tile = lock(&self.tiles[index]);
                load += tile.take_load();
                next.append(&mut tile.addressees);
                next.extend(tile.is_busy(end).then_some(index));
            }
            next.sort_unstable();
            next.dedup();
            std::mem::swap(&mut active, &mut next);
            start = end;
        }
    }
}
