use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::*;

/// An output whose reported weight depends on its last number, to exercise the parking budget.
#[derive(Default)]
struct Numbers(Vec<usize>);

impl PoolOutput for Numbers {
    fn weight(&self) -> usize {
        self.0.last().map_or(0, |last| [0, 300_000, 1 << 20, 5 << 20, 1, 1, 1][last % 7])
    }
}

/// Draws five numbers at a time, and sends a part after each multiple of three.
struct Copier<'a> {
    drawn: &'a AtomicUsize,
}

impl Worker for Copier<'_> {
    type Source = Range<usize>;
    type Batch = Vec<usize>;
    type Output = Numbers;

    fn draw(&mut self, source: &mut Range<usize>, batch: &mut Vec<usize>) -> bool {
        batch.extend(source.take(5));
        self.drawn.fetch_add(batch.len(), Relaxed);
        source.start < source.end
    }

    fn process(
        &mut self,
        batch: &mut Vec<usize>,
        output: &mut Numbers,
        send_part: &mut dyn FnMut(&mut Numbers) -> Flow,
    ) -> Flow {
        for number in batch.drain(..) {
            output.0.push(number);
            if number % 11 == 0 {
                thread::yield_now();
            }
            if number % 3 == 0 {
                send_part(output)?;
            }
        }
        Flow::Continue(())
    }

    fn prefetch(&mut self, _: &mut Vec<usize>) {}
}

struct Gatherer<'a> {
    numbers: Vec<usize>,
    stop_at: usize,
    drawn: &'a AtomicUsize,
    greatest_lead: usize,
}

impl Consumer<Numbers> for Gatherer<'_> {
    fn consume(&mut self, output: &mut Numbers) -> Flow {
        self.numbers.append(&mut output.0);
        self.greatest_lead = self.greatest_lead.max(self.drawn.load(Relaxed) - self.numbers.len());
        if self.numbers.len() >= self.stop_at { Flow::Break(()) } else { Flow::Continue(()) }
    }
}

/// Copies the numbers below `count` from sources of many lengths. Also returns the greatest lead:
/// the most numbers that had been drawn and not yet consumed.
fn copy(threads: usize, count: usize, stop_at: usize) -> (Vec<usize>, usize) {
    let (drawn, mut start) = (&AtomicUsize::new(0), 0);
    let mut sources = [0, 1, 700, 5, 6, 2, 90, 3, 3].into_iter().cycle().map_while(|len| {
        let source = start..count.min(start + len);
        start = source.end;
        (source.start < count).then_some(Queued { is_exclusive: source.start % 5 == 0, source })
    });
    let mut gatherer = Gatherer { numbers: Vec::new(), stop_at, drawn, greatest_lead: 0 };
    run(threads, &mut sources, &|| Copier { drawn }, &mut gatherer, &|| {});
    (gatherer.numbers, gatherer.greatest_lead)
}

#[test]
fn outputs_arrive_in_order_and_the_lead_is_bounded() {
    for threads in [1, 2, 3, 8, 50] {
        let (numbers, lead) = copy(threads, 20_000, usize::MAX);
        assert!(numbers.into_iter().eq(0..20_000), "{threads} threads");
        assert!(lead <= 300 + 30 * threads, "{lead} numbers ahead on {threads} threads");
    }
    assert_eq!(copy(3, 0, usize::MAX).0, [0; 0]);
}

#[test]
fn nothing_arrives_after_a_stop() {
    for stop_at in (1..2000).step_by(97) {
        assert_eq!(copy(4, 20_000, stop_at).0, copy(1, 20_000, stop_at).0);
    }
}

#[test]
#[should_panic(expected = "a scoped thread panicked")]
fn a_panic_on_another_thread_ends_the_run() {
    let (drawn, caller) = (&AtomicUsize::new(0), thread::current().id());
    let mut sources = std::iter::once(Queued { source: 0..usize::MAX, is_exclusive: false });
    let mut gatherer =
        Gatherer { numbers: Vec::new(), stop_at: usize::MAX, drawn, greatest_lead: 0 };
    let new_worker = || {
        assert_eq!(thread::current().id(), caller);
        Copier { drawn }
    };
    run(2, &mut sources, &new_worker, &mut gatherer, &|| {});
}
