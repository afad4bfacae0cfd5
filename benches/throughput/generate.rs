//! Seeded records, logs and documents. The same size always gives the same bytes.

/// The keys of a record that are not fixed by its kind. Some share their first eight bytes.
const KEYS: &str = "zone tenant shard attempt queue_depth queue_delay region build sku owner \
    retry_after retry_budget cache etag labels priority checksum origin";
const WORDS: &str = "parcel scanned depot route delayed courier signed label printed van loaded \
    customs cleared weight mismatch locker opened at for the with after";
/// Text off the fast path: escapes, and characters of two, three and four bytes.
const RARE_WORDS: &[&str] =
    &["Zürich", "配送", "📦", r#"\"fragile\""#, r"C:\\spool", r"\n\tat", r"caf\u00e9"];

/// Makes one record.
pub type Shape = fn(&mut Generator) -> String;

pub struct Generator {
    state: u64,
    keys: Vec<&'static str>,
    words: Vec<&'static str>,
}

impl Generator {
    fn new() -> Self {
        let (keys, words) = (KEYS.split(' ').collect(), WORDS.split(' ').collect());
        Self { state: 0x6a74_6170_6521, keys, words }
    }

    /// A xorshift step.
    fn bits(&mut self) -> u64 {
        self.state ^= self.state << 13;
        self.state ^= self.state >> 7;
        self.state ^= self.state << 17;
        self.state
    }

    fn below(&mut self, limit: usize) -> usize {
        (self.bits() >> 16) as usize % limit
    }

    /// From `least` to twice `least` items, joined.
    fn list(&mut self, least: usize, separator: &str, item: Shape) -> String {
        let count = least + self.below(least + 1);
        (0..count).map(|_| item(self)).collect::<Vec<_>>().join(separator)
    }

    fn word(&mut self) -> String {
        let index = self.below(40 * self.words.len());
        let common = self.words[index % self.words.len()];
        if index < self.words.len() { RARE_WORDS[index % RARE_WORDS.len()] } else { common }.into()
    }

    fn text(&mut self, words: usize) -> String {
        format!("\"{}\"", self.list(words, " ", Self::word))
    }

    fn scalar(&mut self) -> String {
        match self.below(10) {
            0 => ["true", "false", "null"][self.below(3)].into(),
            1..=3 => self.below(100_000).to_string(),
            4 => format!("{}.{:03}", self.below(1000), self.below(1000)),
            5 => format!("\"{:016x}\"", self.bits()),
            _ => self.text(1),
        }
    }

    /// A record whose every key is predicted.
    pub fn one_shape(&mut self) -> String {
        let member = |index: usize| {
            let key = self.keys[index];
            format!("\"{key}\":{}", self.text(1))
        };
        format!("{{{}}}", (0..12).map(member).collect::<Vec<_>>().join(","))
    }

    /// Fixed keys around an object whose keys never repeat.
    pub fn map(&mut self) -> String {
        format!("{{\"zone\":{},\"counts\":{}}}", self.text(1), self.no_shape())
    }

    /// An object whose keys never repeat.
    pub fn no_shape(&mut self) -> String {
        format!("{{{}}}", self.list(6, ",", |it| format!("\"{:016x}\":{}", it.bits(), it.scalar())))
    }

    /// Members with distinct, unsorted keys, in one of a few dozen sequences, as real logs have.
    fn members(&mut self, least: usize) -> String {
        let (first, count) = (self.below(self.keys.len()), least + self.below(3));
        let member = |index| {
            let key = self.keys[index % self.keys.len()];
            format!("\"{key}\":{}", self.scalar())
        };
        (first..first + count).map(member).collect::<Vec<_>>().join(",")
    }

    /// About 200 bytes: an event, a request or a measurement.
    pub fn small(&mut self) -> String {
        let (minute, second, micros) = (self.below(60), self.below(60), self.below(1_000_000));
        let time = format!(r#""time":"2025-03-09T14:{minute:02}:{second:02}.{micros:06}Z""#);
        let body = match self.below(3) {
            0 => format!(r#""severity":"notice","event":{}"#, self.text(8)),
            1 => format!(r#""id":{},"request":{{{}}}"#, self.bits() >> 1, self.members(3)),
            _ => format!(
                r#""metric":{},"samples":[{}]"#,
                self.text(1),
                self.list(5, ",", Self::scalar)
            ),
        };
        format!("{{{time},{body},{}}}", self.members(2))
    }

    /// About 2 KB, nested a few levels deep.
    pub fn medium(&mut self) -> String {
        let (context, note) = (self.members(12), self.text(40));
        let steps = self.list(5, ",", Self::small);
        format!(r#"{{"note":{note},"context":{{{context}}},"steps":[{steps}]}}"#)
    }

    /// About 30 KB.
    pub fn large(&mut self) -> String {
        let (body, parts) = (self.text(400), self.list(8, ",", Self::medium));
        format!(r#"{{"parts":[{parts}],"body":{body},{}}}"#, self.members(4))
    }

    /// Coordinates with 15 or more digits, the hard case for the forms that go through a double.
    pub fn track(&mut self) -> String {
        let points = self.list(4, ",", |this| {
            let mut degrees = || (this.bits() >> 11) as f64 / (1u64 << 53) as f64 * 180.0 - 90.0;
            format!("[{},{}]", degrees(), degrees())
        });
        format!("[{points}]")
    }
}

/// The first small record of close to 300 bytes.
pub fn record() -> Vec<u8> {
    let mut generator = Generator::new();
    loop {
        let record = generator.small();
        if record.len().abs_diff(300) <= 5 {
            return record.into_bytes();
        }
    }
}

/// Exactly `size` bytes of records, one a line.
pub fn log(shape: Shape, size: usize) -> Vec<u8> {
    (joined(shape, '\n', size - 1) + "\n").into_bytes()
}

/// Exactly `size` bytes of one array.
pub fn document(shape: Shape, size: usize) -> Vec<u8> {
    format!("[{}]", joined(shape, ',', size - 2)).into_bytes()
}

/// An exact size lets a benchmark state its throughput before its data exists. Small records, and
/// then a few spaces, fill the room that `shape` leaves.
fn joined(shape: Shape, separator: char, size: usize) -> String {
    let mut generator = Generator::new();
    let mut text = shape(&mut generator);
    for shape in [shape, Generator::small] {
        loop {
            let record = shape(&mut generator);
            if text.len() + 1 + record.len() > size {
                break;
            }
            text.push(separator);
            text.push_str(&record);
        }
    }
    let room = size.checked_sub(text.len()).expect("the size holds at least one record");
    text + &" ".repeat(room)
}
