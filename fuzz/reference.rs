//! A naive JSON parser and canonicaliser, written to be checked by eye against the specifications.
//!
//! Tests and fuzzers hold jtape to it. It shares no code with jtape and uses only `std`. It recurses,
//! so `max_depth` must suit the stack.

/// A value, and the bytes of the input that spell it.
#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub start: usize,
    pub end: usize,
    pub value: Value,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Null,
    Bool(bool),
    /// As the input spells it.
    Number(String),
    /// Unescaped.
    String(String),
    Array(Vec<Node>),
    Object(Vec<Member>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    pub key: String,
    /// The offset of the key's opening quote.
    pub key_start: usize,
    pub node: Node,
}

/// The first byte that cannot be right, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub offset: usize,
    pub code: &'static str,
    pub pointer: String,
}

/// Parses `input` as exactly one value.
pub fn parse(input: &[u8], max_depth: usize) -> Result<Node, Fault> {
    parse_from(input, 0, max_depth)
}

/// Parses `input[from..]` as exactly one value. Offsets count from the start of `input`.
pub fn parse_from(input: &[u8], from: usize, max_depth: usize) -> Result<Node, Fault> {
    let node = parse_next(input, from, max_depth)?;
    let mut rest = Reader { input, at: node.end, max_depth, path: Vec::new() };
    rest.skip_space();
    if rest.at < input.len() { Err(rest.unexpected()) } else { Ok(node) }
}

/// Parses the first value at or after `from`. Other values may follow it.
pub fn parse_next(input: &[u8], from: usize, max_depth: usize) -> Result<Node, Fault> {
    Reader { input, at: from, max_depth, path: Vec::new() }.node()
}

/// The line, and the column in characters, of `offset`. Both count from 1.
pub fn line_and_column(input: &[u8], offset: usize) -> (u64, u64) {
    let lines: Vec<&[u8]> = input[..offset].split(|&byte| byte == b'\n').collect();
    let characters = lines[lines.len() - 1].iter().filter(|byte| !(0x80..0xC0).contains(*byte));
    (lines.len() as u64, characters.count() as u64 + 1)
}

/// The JSON Pointer with these keys and indices.
pub fn pointer(path: &[String]) -> String {
    path.iter().map(|step| format!("/{}", step.replace('~', "~0").replace('/', "~1"))).collect()
}

struct Reader<'a> {
    input: &'a [u8],
    at: usize,
    max_depth: usize,
    /// The key or index of the current item of each open array and object.
    path: Vec<String>,
}

impl Reader<'_> {
    fn fault(&self, offset: usize, code: &'static str) -> Fault {
        Fault { offset, code, pointer: pointer(&self.path) }
    }

    /// The fault of finding what is at the cursor.
    fn unexpected(&self) -> Fault {
        match self.peek() {
            None => self.fault(self.at, "truncated"),
            Some(_) if self.character().is_none() => self.fault(self.at, "encoding"),
            Some(_) => self.fault(self.at, "syntax"),
        }
    }

    fn peek(&self) -> Option<u8> {
        self.input.get(self.at).copied()
    }

    fn character(&self) -> Option<char> {
        let ahead = &self.input[self.at..self.input.len().min(self.at + 4)];
        ahead.utf8_chunks().next()?.valid().chars().next()
    }

    /// Moves past the next byte if it is one of `choices`.
    fn take(&mut self, choices: &[u8]) -> bool {
        let is_there = self.peek().is_some_and(|byte| choices.contains(&byte));
        self.at += usize::from(is_there);
        is_there
    }

    fn expect(&mut self, choices: &[u8]) -> Result<u8, Fault> {
        if self.take(choices) { Ok(self.input[self.at - 1]) } else { Err(self.unexpected()) }
    }

    fn skip_space(&mut self) {
        while self.take(b" \t\n\r") {}
    }

    fn node(&mut self) -> Result<Node, Fault> {
        self.skip_space();
        let start = self.at;
        let value = match self.peek() {
            Some(b'n') => self.literal("null", Value::Null)?,
            Some(b't') => self.literal("true", Value::Bool(true))?,
            Some(b'f') => self.literal("false", Value::Bool(false))?,
            Some(b'-' | b'0'..=b'9') => Value::Number(self.number()?),
            Some(b'"') => Value::String(self.string()?),
            Some(b'[') => Value::Array(self.items(b']', Self::element)?),
            Some(b'{') => Value::Object(self.items(b'}', Self::member)?),
            _ => return Err(self.unexpected()),
        };
        Ok(Node { start, end: self.at, value })
    }

    fn literal(&mut self, word: &str, value: Value) -> Result<Value, Fault> {
        for letter in word.bytes() {
            self.expect(&[letter])?;
        }
        self.end_of_word()?;
        Ok(value)
    }

    fn number(&mut self) -> Result<String, Fault> {
        let start = self.at;
        self.take(b"-");
        if !self.take(b"0") {
            self.digits()?;
        }
        if self.take(b".") {
            self.digits()?;
        }
        if self.take(b"eE") {
            self.take(b"+-");
            self.digits()?;
        }
        self.end_of_word()?;
        Ok(self.input[start..self.at].iter().copied().map(char::from).collect())
    }

    fn digits(&mut self) -> Result<(), Fault> {
        self.expect(b"0123456789")?;
        while self.take(b"0123456789") {}
        Ok(())
    }

    /// Even in a stream of values, `01` and `truefalse` are one bad word and not two good ones.
    fn end_of_word(&self) -> Result<(), Fault> {
        match self.peek() {
            Some(byte) if !b" \t\n\r,:[]{}\"".contains(&byte) => Err(self.unexpected()),
            _ => Ok(()),
        }
    }

    fn string(&mut self) -> Result<String, Fault> {
        self.expect(b"\"")?;
        let mut text = String::new();
        while !self.take(b"\"") {
            match self.character() {
                Some('\\') => text.push(self.escape()?),
                Some(c) if c >= ' ' => {
                    text.push(c);
                    self.at += c.len_utf8();
                }
                _ if self.ends_inside_character() => {
                    return Err(self.fault(self.input.len(), "truncated"));
                }
                _ => return Err(self.unexpected()),
            }
        }
        Ok(text)
    }

    fn ends_inside_character(&self) -> bool {
        let rest = std::str::from_utf8(&self.input[self.at..]);
        rest.is_err_and(|error| error.valid_up_to() == 0 && error.error_len().is_none())
    }

    fn escape(&mut self) -> Result<char, Fault> {
        let start = self.at;
        self.expect(b"\\")?;
        Ok(match self.expect(b"\"\\/bfnrtu")? {
            b'b' => '\u{8}',
            b'f' => '\u{C}',
            b'n' => '\n',
            b'r' => '\r',
            b't' => '\t',
            b'u' => {
                let mut units = vec![self.hex_unit()?];
                if (0xD800..0xDC00).contains(&units[0]) {
                    match self.partner() {
                        Ok(unit) => units.push(unit),
                        Err(fault) if fault.code == "truncated" => return Err(fault),
                        Err(_) => {}
                    }
                }
                match char::decode_utf16(units).next() {
                    Some(Ok(c)) => c,
                    _ => return Err(self.fault(start, "lone-surrogate")),
                }
            }
            itself => char::from(itself),
        })
    }

    fn partner(&mut self) -> Result<u16, Fault> {
        self.expect(b"\\")?;
        self.expect(b"u")?;
        self.hex_unit()
    }

    fn hex_unit(&mut self) -> Result<u16, Fault> {
        let mut hex = String::new();
        for _ in 0..4 {
            hex.push(char::from(self.expect(b"0123456789abcdefABCDEF")?));
        }
        Ok(u16::from_str_radix(&hex, 16).unwrap())
    }

    /// Reads from an opening bracket to `closer`. `item` adds one step to the path.
    fn items<T>(
        &mut self,
        closer: u8,
        item: fn(&mut Self, usize) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        if self.path.len() >= self.max_depth {
            return Err(self.fault(self.at, "too-deep"));
        }
        self.expect(b"[{")?;
        self.skip_space();
        if self.peek().is_none() {
            return Err(self.unexpected());
        }
        let mut items = Vec::new();
        let mut is_closed = self.take(&[closer]);
        while !is_closed {
            items.push(item(self, items.len())?);
            self.skip_space();
            is_closed = self.expect(&[b',', closer])? == closer;
            self.path.pop();
        }
        Ok(items)
    }

    fn element(&mut self, index: usize) -> Result<Node, Fault> {
        self.path.push(index.to_string());
        self.node()
    }

    fn member(&mut self, _index: usize) -> Result<Member, Fault> {
        self.skip_space();
        let key_start = self.at;
        let key = self.string()?;
        self.path.push(key.clone());
        self.skip_space();
        self.expect(b":")?;
        Ok(Member { key, key_start, node: self.node()? })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Olympos,
    OlymposF64,
    Jcs,
    Python { has_spaces: bool, is_ascii: bool },
    Matrix,
    Olpc,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Canonical {
    pub text: String,
    /// How many integer literals the form changed the value of.
    pub rounded: u64,
}

/// The canonical text of `node`, or the first reason, in the input's order, why it has none.
pub fn canonicalize(node: &Node, form: Form, reject_rounding: bool) -> Result<Canonical, Fault> {
    let mut writer = Writer { form, reject_rounding, rounded: 0, path: Vec::new() };
    Ok(Canonical { text: writer.node(node)?, rounded: writer.rounded })
}

/// Joins canonical texts into the value stream of the Olympos form.
pub fn value_stream<'a>(texts: impl IntoIterator<Item = &'a str>) -> String {
    let (mut stream, mut previous_is_bare) = (String::new(), false);
    for text in texts {
        let is_bare = !text.starts_with(['"', '[', '{']);
        if is_bare && previous_is_bare {
            stream.push(' ');
        }
        stream.push_str(text);
        previous_is_bare = is_bare;
    }
    stream
}

struct Writer {
    form: Form,
    reject_rounding: bool,
    rounded: u64,
    path: Vec<String>,
}

impl Writer {
    fn fault(&self, offset: usize, code: &'static str) -> Fault {
        Fault { offset, code, pointer: pointer(&self.path) }
    }

    fn node(&mut self, node: &Node) -> Result<String, Fault> {
        Ok(match &node.value {
            Value::Null => "null".to_owned(),
            Value::Bool(value) => value.to_string(),
            Value::Number(text) => {
                self.number(text).ok_or_else(|| self.fault(node.start, "unrepresentable"))?
            }
            Value::String(text) => quote(text, self.form),
            Value::Array(elements) => self.array(elements)?,
            Value::Object(members) => self.object(members)?,
        })
    }

    fn array(&mut self, elements: &[Node]) -> Result<String, Fault> {
        let mut texts = Vec::new();
        for (index, element) in elements.iter().enumerate() {
            self.path.push(index.to_string());
            texts.push(self.node(element)?);
            self.path.pop();
        }
        Ok(format!("[{}]", texts.join(&self.spaced(","))))
    }

    fn object(&mut self, members: &[Member]) -> Result<String, Fault> {
        let mut sorted = std::collections::BTreeMap::new();
        for Member { key, key_start, node } in members {
            self.path.push(key.clone());
            let units: Vec<u16> = match self.form {
                Form::Jcs => key.encode_utf16().collect(),
                _ => key.bytes().map(u16::from).collect(),
            };
            if sorted.contains_key(&units) {
                return Err(self.fault(*key_start, "duplicate-key"));
            }
            sorted.insert(units, quote(key, self.form) + &self.spaced(":") + &self.node(node)?);
            self.path.pop();
        }
        Ok(format!("{{{}}}", sorted.into_values().collect::<Vec<_>>().join(&self.spaced(","))))
    }

    fn spaced(&self, sign: &str) -> String {
        let has_spaces = matches!(self.form, Form::Python { has_spaces: true, .. });
        format!("{sign}{}", if has_spaces { " " } else { "" })
    }

    fn number(&mut self, text: &str) -> Option<String> {
        let exact = Decimal::parse(text);
        let is_literal = !text.contains(['.', 'e', 'E']);
        match self.form {
            Form::Olympos => return Some(exact.olympos()),
            Form::Matrix => return Some(exact.olympos()).filter(|it| !it.contains('E')),
            Form::Python { .. } | Form::Olpc if is_literal => {
                return Some(if text == "-0" { "0" } else { text }.into());
            }
            Form::Olpc => return None,
            Form::OlymposF64 | Form::Jcs | Form::Python { .. } => {}
        }
        let rounded = Decimal::shortest(exact.to_f64()?);
        let is_whole = exact.exponent.parse().is_ok_and(|it: usize| it + 1 >= exact.digits.len());
        if rounded != exact && (is_literal || (is_whole && text == exact.olympos())) {
            self.rounded += 1;
            if self.reject_rounding {
                return None;
            }
        }
        Some(match self.form {
            Form::Jcs => rounded.ecmascript(),
            Form::Python { .. } if rounded.digits == "0" && text.starts_with('-') => "-0.0".into(),
            Form::Python { .. } => rounded.python(),
            _ => rounded.olympos(),
        })
    }
}

fn quote(text: &str, form: Form) -> String {
    let spell = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if form == Form::Olpc => c.to_string(),
        '\u{7F}'.. if matches!(form, Form::Python { is_ascii: true, .. }) => {
            c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect()
        }
        '\u{8}' => "\\b".to_owned(),
        '\u{C}' => "\\f".to_owned(),
        '\n' => "\\n".to_owned(),
        '\r' => "\\r".to_owned(),
        '\t' => "\\t".to_owned(),
        '\0'..' ' => format!("\\u{:04x}", u32::from(c)),
        _ => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(spell).collect::<String>())
}

/// The exact value `d.ddd × 10^exponent`. Equal values have equal fields.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decimal {
    /// Empty or `-`.
    pub sign: &'static str,
    /// Zero is `0`. Nothing else starts or ends with that digit.
    pub digits: String,
    /// An integer of any length.
    pub exponent: String,
}

impl Decimal {
    /// Reads a valid JSON number.
    pub fn parse(text: &str) -> Self {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let unsigned = mantissa.trim_start_matches('-');
        let (integer, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let all = format!("{integer}{fraction}");
        let Some(first) = all.find(|digit| digit != '0') else {
            return Self { sign: "", digits: "0".to_owned(), exponent: "0".to_owned() };
        };
        Self {
            sign: if text.starts_with('-') { "-" } else { "" },
            digits: all.trim_matches('0').to_owned(),
            exponent: add(exponent, integer.len() as i64 - 1 - first as i64),
        }
    }

    /// The nearest double, unless that is infinite.
    pub fn to_f64(&self) -> Option<f64> {
        self.scientific("e").parse().ok().filter(|double: &f64| double.is_finite())
    }

    /// The fewest digits that read back as `double`; of those the nearest; of those the even.
    fn shortest(double: f64) -> Self {
        // Without a precision `std` breaks ties upwards, and with one it breaks them to even.
        let shortest = Self::parse(&format!("{double:e}"));
        let nearest = Self::parse(&format!("{double:.*e}", shortest.digits.len() - 1));
        if nearest.to_f64() == Some(double) { nearest } else { shortest }
    }

    fn olympos(&self) -> String {
        if let Ok(exponent @ 0..16) = self.exponent.parse::<i32>()
            && let Ok(integer) = self.positional(exponent).parse::<i64>()
            && integer.abs() < 1 << 53
        {
            return integer.to_string();
        }
        self.scientific("E")
    }

    fn ecmascript(&self) -> String {
        match self.exponent.parse::<i32>().unwrap() {
            ..-6 => self.scientific("e"),
            21.. => self.scientific("e+"),
            exponent => self.positional(exponent),
        }
    }

    fn python(&self) -> String {
        match self.exponent.parse::<i32>().unwrap() {
            exponent @ (..-4 | 16..) => format!("{}e{exponent:+03}", self.positional(0)),
            exponent if self.positional(exponent).contains('.') => self.positional(exponent),
            exponent => self.positional(exponent) + ".0",
        }
    }

    fn scientific(&self, mark: &str) -> String {
        format!("{}{mark}{}", self.positional(0), self.exponent)
    }

    /// The digits, with the first worth `10^exponent`.
    pub fn positional(&self, exponent: i32) -> String {
        let Self { sign, digits, .. } = self;
        match usize::try_from(exponent + 1) {
            Err(_) | Ok(0) => format!("{sign}0.{}{digits}", "0".repeat((-exponent - 1) as usize)),
            Ok(whole) if whole >= digits.len() => format!("{sign}{digits:0<whole$}"),
            Ok(whole) => format!("{sign}{}.{}", &digits[..whole], &digits[whole..]),
        }
    }
}

/// Adds `amount` to a signed decimal integer of any length.
pub fn add(integer: &str, amount: i64) -> String {
    if let Ok(small) = integer.parse::<i64>() {
        return (i128::from(small) + i128::from(amount)).to_string();
    }
    // Too far from zero to cross it, so count there one step at a time, like an odometer.
    let is_negative = integer.starts_with('-');
    let mut digits = format!("0{}", integer.trim_start_matches(['+', '-'])).into_bytes();
    let grows = is_negative == (amount < 0);
    for _ in 0..amount.abs() {
        let (from, to) = if grows { (b'9', b'0') } else { (b'0', b'9') };
        let place = digits.iter().rposition(|&digit| digit != from).unwrap();
        digits[place] = if grows { digits[place] + 1 } else { digits[place] - 1 };
        digits[place + 1..].fill(to);
    }
    let magnitude = String::from_utf8(digits).unwrap();
    format!("{}{}", if is_negative { "-" } else { "" }, magnitude.trim_start_matches('0'))
}
