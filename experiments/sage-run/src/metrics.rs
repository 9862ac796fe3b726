//! From finished originals to a summary. Every sum is of whole numbers, so the order in which
//! originals finish, and the thread that sees them, change nothing.

mod catalogue;
mod completions;
mod detail;
mod expected;
mod histogram;
mod interfaces;
mod maps;
mod overload;
mod queues;
mod summary;
mod tally;
mod throughput;
mod timeline;

pub use catalogue::{METRICS, Metric};
pub(crate) use completions::CompletionSet;
pub use detail::Detail;
pub(crate) use histogram::Histogram;
pub(crate) use overload::Bottleneck;
pub use summary::Summary;
pub(crate) use tally::Tally;
pub use timeline::{Stability, Stationarity, StationarityWindow};

use crate::output::PacketsCsv;
use crate::payload::Delivery;
use sage_console::Meter;
use sage_core::Model;
use sage_core::recovery::layer::Completion;
use sage_scenario::Window;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The counts of so many originals are on their way into the cache while one is added.
const PREFETCHED: usize = 3;

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes finished originals from any thread.
#[derive(Debug)]
pub(crate) struct Collector {
    model: Arc<Model>,
    window: Window,
    /// By thread; made on first use.
    tallies: Vec<Mutex<Option<Box<Tally>>>>,
    completions: Mutex<CompletionSet>,
    csv: Option<Mutex<Option<PacketsCsv>>>,
    pub(crate) delivery: Option<Mutex<Delivery>>,
    meter: Meter,
    pub(crate) is_closed_loop: bool,
}

impl Collector {
    pub(crate) fn new(
        model: Arc<Model>,
        window: Window,
        threads: usize,
        csv: Option<PacketsCsv>,
        delivery: Option<Delivery>,
        meter: Meter,
    ) -> Self {
        let tallies = (0..threads).map(|_| Mutex::default()).collect();
        let csv = csv.map(|csv| Mutex::new(Some(csv)));
        let delivery = delivery.map(Mutex::new);
        Self {
            model,
            window,
            tallies,
            completions: Mutex::default(),
            csv,
            delivery,
            meter,
            is_closed_loop: false,
        }
    }

    pub(crate) fn absorb(&self, thread: usize, records: &[Completion]) {
        let model = &*self.model;
        let mut tally = lock(&self.tallies[thread]);
        let tally = tally.get_or_insert_with(|| Box::new(Tally::new(model)));
        let mut ahead = records.iter();
        ahead.by_ref().take(PREFETCHED).for_each(|record| tally.prefetch(record));
        for record in records {
            ahead.next().inspect(|record| tally.prefetch(record));
            tally.add(model, self.window, record);
        }
        if !self.is_closed_loop {
            records.iter().for_each(|record| tally.add_pace(self.window, record));
        }
        lock(&self.completions).mark(records.iter().map(|record| record.transaction.id()));
        if let Some(csv) = &self.csv {
            lock(csv).iter_mut().for_each(|csv| csv.add(model, records));
        }
        self.delivery.iter().for_each(|delivery| lock(delivery).add(records));
        self.meter.add(records.len() as u64);
    }

    pub(crate) fn finish(&self) -> (Tally, CompletionSet, Option<PacketsCsv>) {
        self.meter.clear();
        let tallies =
            self.tallies.iter().filter_map(|tally| lock(tally).take()).map(|boxed| *boxed);
        let tally = tallies.reduce(Tally::merge).unwrap_or_else(|| Tally::new(&self.model));
        (
            tally,
            std::mem::take(&mut lock(&self.completions)),
            self.csv.as_ref().and_then(|csv| lock(csv).take()),
        )
    }
}

impl Drop for Collector {
    fn drop(&mut self) {
        self.meter.clear();
    }
}
