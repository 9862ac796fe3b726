//! The loop over windows.

use crate::crew::{Crew, with_crew};
use crate::feed::Feed;
use crate::lanes::Vectors;
use crate::layout::Layout;
use crate::mail::{Mailbox, lock};
use crate::switch::most_routers;
use crate::tile::Tile;
use sage_core::agents::{Original, Record};
use sage_core::audit::Ending;
use sage_core::{Cycle, Invalid, Model};
use std::cmp::Reverse;
use std::sync::{Arc, Mutex};

/// Takes finished originals, in no set order. The first argument is the calling thread, counted
/// from 0; calls with different ones may overlap.
pub type Sink<'a> = dyn Fn(usize, &[Record]) + Send + Sync + 'a;

/// A window with fewer grants than this is over before another thread could have helped.
const WORTH_SHARING: u64 = 300;

enum Task {
    /// Run this tile for the window that starts then.
    Advance(usize, Cycle),
    /// Post the traffic of the window that starts then.
    Feed(Cycle),
}

struct Engine<'a, I> {
    model: Arc<Model>,
    layout: Arc<Layout>,
    tiles: Vec<Mutex<Tile>>,
    boxes: Vec<Mailbox>,
    feed: Mutex<Feed<I>>,
    sink: &'a Sink<'a>,
}

/// Runs `originals`, which come in order of id and of time, until the network is empty or stuck.
///
/// The first error among them ends the run and is returned.
pub fn simulate(
    model: Arc<Model>,
    originals: impl Iterator<Item = Result<Original, Invalid>> + Send,
    threads: usize,
    sink: &Sink<'_>,
) -> Result<Ending, Invalid> {
    let layout = Arc::new(Layout::new(model.mesh(), threads, most_routers(model.network.vcs)));
    let (threads, vectors) = (threads.min(layout.tiles()), Vectors::chosen()?);
    let tile = |index| Mutex::new(Tile::new(&model, &layout, index, vectors));
    let engine = Engine {
        tiles: (0..layout.tiles()).map(tile).collect(),
        boxes: (0..layout.tiles()).map(|_| Mailbox::default()).collect(),
        feed: Mutex::new(Feed::new(originals, model.mesh(), &layout)),
        model,
        layout,
        sink,
    };
    let stuck =
        with_crew(threads, &|thread, task| engine.work(thread, task), |crew| engine.run(crew))?;
    let mut ending = Ending { deadlock: stuck.then(Vec::new), ..Ending::default() };
    for tile in &engine.tiles {
        lock(tile).close(&mut ending, |records| sink(0, records));
    }
    Ok(ending)
}

impl<I: Iterator<Item = Result<Original, Invalid>> + Send> Engine<'_, I> {
    fn work(&self, thread: usize, task: &Task) {
        let window = self.model.network.wire_cycles();
        match *task {
            Task::Advance(tile, start) => {
                let sink = |records: &[Record]| (self.sink)(thread, records);
                lock(&self.tiles[tile]).advance(start..start + window, &self.boxes, sink);
            }
            Task::Feed(start) => lock(&self.feed).post(start + window, &self.layout, &self.boxes),
        }
    }

    /// Gives whether the network got stuck.
    fn run(&self, crew: &Crew<'_, Task>) -> Result<bool, Invalid> {
        let (window, pause) = (self.model.network.wire_cycles(), self.model.longest_pause());
        // The tiles with something to do, and how much each did last.
        let (mut active, mut next) = (Vec::new(), Vec::new());
        let mut loads = vec![0; self.tiles.len()];
        let (mut start, mut last_progress, mut progress) = (Cycle(0), Cycle(0), 0);
        loop {
            if active.is_empty() {
                let Some(cycle) = lock(&self.feed).next_cycle()? else { return Ok(false) };
                (start, last_progress) = (cycle, cycle);
                self.work(0, &Task::Feed(start));
                active.extend(lock(&self.feed).addressees()?);
            }
            // With the longest tasks first, the threads finish close together.
            active.sort_unstable_by_key(|&tile| Reverse(loads[tile]));
            let (end, tiles) =
                (start + window, active.iter().map(|&tile| Task::Advance(tile, start)));
            crew.run([Task::Feed(end)].into_iter().chain(tiles), progress >= WORTH_SHARING);

            progress = 0;
            next.extend(lock(&self.feed).addressees()?);
            for index in active.drain(..) {
                let mut tile = lock(&self.tiles[index]);
                loads[index] = tile.progress();
                progress += loads[index];
                next.append(&mut tile.addressees);
                next.extend(tile.is_busy(end).then_some(index));
            }
            next.sort_unstable();
            next.dedup();
            std::mem::swap(&mut active, &mut next);
            if progress > 0 {
                last_progress = end;
            } else if end - last_progress > pause + 4 * window {
                return Ok(true);
            }
            start = end;
        }
    }
}
