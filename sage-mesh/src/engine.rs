//! The loop over windows.

use crate::feed::Feed;
use crate::lanes::Vectors;
use crate::layout::Layout;
use crate::mail::{Mailbox, lock};
use crate::switch::most_routers;
use crate::tile::Tile;
use rayon::prelude::*;
use sage_core::agents::{Original, Record};
use sage_core::audit::Ending;
use sage_core::{Cycle, Invalid, Model};
use std::sync::{Arc, Mutex};

/// Takes finished originals, in no set order. The first argument is the calling thread, counted
/// from 0; calls with different ones may overlap.
pub type Sink<'a> = dyn Fn(usize, &[Record]) + Send + Sync + 'a;

/// A window with fewer grants than this is over before another thread could have helped.
const WORTH_SHARING: u64 = 1000;

struct Engine<'a, I> {
    model: Arc<Model>,
    layout: Arc<Layout>,
    tiles: Vec<Mutex<Tile>>,
    boxes: Vec<Mailbox>,
    feed: Feed<I>,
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
    let mut engine = Engine {
        tiles: (0..layout.tiles())
            .map(|i| Mutex::new(Tile::new(&model, &layout, i, vectors)))
            .collect(),
        boxes: (0..layout.tiles()).map(|_| Mailbox::default()).collect(),
        feed: Feed::new(originals, model.mesh(), &layout)?,
        model,
        layout,
        sink,
    };
    if threads <= 1 {
        return engine.run(false);
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(|error| {
        Invalid::new("threads", format!("cannot start {threads} threads ({error}); use fewer"))
    })?;
    pool.install(|| engine.run(true))
}

impl<I: Iterator<Item = Result<Original, Invalid>> + Send> Engine<'_, I> {
    fn run(&mut self, pooled: bool) -> Result<Ending, Invalid> {
        let Self { model, layout, tiles, boxes, feed, sink } = self;
        let (window, pause) = (model.network.wire_cycles(), model.longest_pause());
        let (mut active, mut next) = (Vec::new(), Vec::new());
        let (mut start, mut last_progress, mut progress) = (Cycle(0), Cycle(0), 0);
        loop {
            if active.is_empty() {
                let Some(cycle) = feed.next_cycle() else { return Ok(self.ending(false)) };
                (start, last_progress) = (cycle, cycle);
                feed.post(start + window, layout, boxes)?;
                active.extend(&feed.addressees);
            }
            let end = start + window;
            let advance = |&tile: &usize| {
                let thread = rayon::current_thread_index().filter(|_| pooled).unwrap_or(0);
                lock(&tiles[tile]).advance(start..end, boxes, |records| sink(thread, records));
            };
            let mut post = || feed.post(end + window, layout, boxes);
            if pooled && progress >= WORTH_SHARING {
                rayon::join(post, || active.par_iter().with_max_len(1).for_each(advance)).0?;
            } else {
                post()?;
                active.iter().for_each(advance);
            }

            progress = 0;
            next.extend(&feed.addressees);
            for index in active.drain(..) {
                let tile = tiles[index].get_mut().unwrap_or_else(|poison| poison.into_inner());
                progress += tile.progress();
                next.append(&mut tile.addressees);
                next.extend(tile.is_busy(end).then_some(index));
            }
            next.sort_unstable();
            next.dedup();
            std::mem::swap(&mut active, &mut next);
            if progress > 0 {
                last_progress = end;
            } else if end - last_progress > pause + 4 * window {
                return Ok(self.ending(true));
            }
            start = end;
        }
    }

    fn ending(&self, stuck: bool) -> Ending {
        let mut ending = Ending { deadlock: stuck.then(Vec::new), ..Ending::default() };
        for tile in &self.tiles {
            lock(tile).close(&mut ending, |records| (self.sink)(0, records));
        }
        ending
    }
}
