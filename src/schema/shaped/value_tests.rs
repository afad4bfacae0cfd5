//! The distinct tests that a context's subschemas make of a value itself. Their results, as bits,
//! are the value's *signature*: two values of one type and signature fail the same subschemas.

use std::ops::{Range, RangeInclusive};

use hashbrown::HashMap;

use crate::schema::keys::KeyTable;
use crate::schema::subschema::{Compiled, Id, StringRules, Subschema, types};
use crate::schema::{quick, scalars};

/// A signature has a bit for each test, and above those the class of the value among choices.
const MOST_TESTS: usize = 24;
const MOST_CHOICES: usize = 1 << 16;
pub(super) const SIGNATURE_BITS: u32 = 44;

/// For each choice of some `enum` or `const`, a number that it shares with those in the same lists.
type ChoiceClasses = KeyTable<u32>;

#[derive(Default)]
pub(super) struct ValueTests {
    /// The types that only the evaluator can judge here.
    pub unsure_types: u8,
    /// The types for which some test is made.
    pub tested_types: u8,
    /// How many choices are held.
    pub size: usize,
    strings: Option<ChoiceClasses>,
    string_rules: Vec<StringRules>,
    /// The choices that are no strings, by their canonical bytes.
    others: Option<ChoiceClasses>,
    /// A subschema for each distinct test of numbers.
    number_rules: Vec<Id>,
    /// The integers that pass all of those, as far as one range can tell.
    pub integers: Option<RangeInclusive<i64>>,
    array_lengths: Vec<RangeInclusive<usize>>,
    pub has_unique_items: bool,
}

fn add_distinct<T>(tests: &mut Vec<T>, test: T, is_same: impl Fn(&T, &T) -> bool) -> bool {
    let is_new = !tests.iter().any(|known| is_same(known, &test));
    let has_room = !is_new || tests.len() < MOST_TESTS;
    tests.extend((is_new && has_room).then_some(test));
    has_room
}

/// `None` if the lists are all empty.
fn classes<'a>(
    lists: impl Iterator<Item = impl Iterator<Item = &'a str>>,
) -> Option<ChoiceClasses> {
    let (mut classes, mut last) = (HashMap::<&str, u32>::new(), 0);
    for list in lists {
        // Each class splits into the part that this list has, and the rest.
        let mut parts = HashMap::new();
        for choice in list {
            let class = classes.entry(choice).or_default();
            *class = *parts.entry(*class).or_insert_with(|| {
                last += 1;
                last
            });
        }
    }
    (last > 0).then(|| classes.into_iter().map(|(choice, class)| (choice.into(), class)).collect())
}

impl ValueTests {
    pub fn unsure() -> Self {
        Self { unsure_types: types::ANY, ..Self::default() }
    }

    pub fn new<'s>(subschemas: impl Iterator<Item = (Id, &'s Subschema)> + Clone) -> Self {
        let mut tests = Self { integers: Some(i64::MIN..=i64::MAX), ..Self::default() };
        let lists = subschemas.clone().flat_map(|(_, it)| &it.choices).map(|(_, list)| list);
        tests.size = lists.clone().map(|it| it.strings.len() + it.others.len()).sum();
        if tests.size > MOST_CHOICES {
            return Self::unsure();
        }
        tests.strings = classes(lists.clone().map(|it| it.strings.keys()));
        let is_number = |it: &&str| quick::type_of(it.as_bytes()[0]) == types::NUMBER;
        tests.others = classes(lists.clone().map(|it| it.other_texts().filter(is_number)));
        tests.unsure_types =
            lists.fold(0, |set, it| set | it.other_types) & (types::ARRAY | types::OBJECT);
        let mut number_rules = Vec::new();
        for (id, it) in subschemas {
            let mut has_room = |kind: u8, has_room: bool| {
                tests.tested_types |= kind;
                tests.unsure_types |= if has_room { 0 } else { kind };
            };
            if let Some(rules) = &it.string {
                let rules = StringRules::clone(rules);
                has_room(
                    types::STRING,
                    add_distinct(&mut tests.string_rules, rules, StringRules::is_same),
                );
            }
            if scalars::tests_numbers(it) {
                let is_same = |a: &(Id, &Subschema), b: &(Id, &Subschema)| {
                    scalars::test_numbers_alike(a.1, b.1)
                };
                has_room(types::NUMBER, add_distinct(&mut number_rules, (id, it), is_same));
                tests.integers =
                    tests.integers.take().zip(it.integers.as_ref()).map(|(ours, its)| {
                        *ours.start().max(its.start())..=*ours.end().min(its.end())
                    });
            }
            if let Some(rules) = &it.array {
                if rules.length != (0..=usize::MAX) || rules.is_unique {
                    let length = rules.length.clone();
                    has_room(
                        types::ARRAY,
                        add_distinct(&mut tests.array_lengths, length, PartialEq::eq),
                    );
                }
                tests.has_unique_items |= rules.is_unique;
            }
            if it.unevaluated_items.is_some()
                || it.array.as_ref().is_some_and(|it| it.contains.is_some())
            {
                tests.unsure_types |= types::ARRAY;
            }
            if it.unevaluated_properties.is_some() {
                tests.unsure_types |= types::OBJECT;
            }
        }
        tests.number_rules = number_rules.into_iter().map(|(id, _)| id).collect();
        tests.tested_types |= tests.strings.as_ref().map_or(0, |_| types::STRING);
        if tests.others.is_some() {
            tests.tested_types |= types::NUMBER;
            tests.integers = None;
        }
        tests
    }

    /// The signature of the decoded string `text[span]`. `None` if a pattern needs the evaluator.
    #[inline(always)]
    pub fn of_string(&self, text: &str, span: Range<usize>) -> Option<u64> {
        let class =
            self.strings.as_ref().and_then(|it| it.get_within(text.as_bytes(), span.clone()));
        let mut signature = class.map_or(0, |&class| u64::from(class) << MOST_TESTS);
        for (number, rules) in self.string_rules.iter().enumerate() {
            signature |= u64::from(!scalars::string_passes(rules, &text[span.clone()])?) << number;
        }
        Some(signature)
    }

    /// The signature of a number. `None` if there are choices, and the number may not be canonical.
    #[inline(always)]
    pub fn of_number(&self, schema: &Compiled, text: &str, is_canonical: bool) -> Option<u64> {
        let mut signature = 0;
        if let Some(classes) = &self.others {
            let class = is_canonical.then(|| classes.get(text))?;
            signature = class.map_or(0, |&class| u64::from(class) << MOST_TESTS);
        }
        for (number, &id) in self.number_rules.iter().enumerate() {
            let subschema = schema.subschema(id);
            let passes = quick::is_within(subschema, text)
                || scalars::number_faults(subschema, text).next().is_none();
            signature |= u64::from(!passes) << number;
        }
        Some(signature)
    }

    /// The signature of an array of `count` elements, in the low [`MOST_TESTS`] bits.
    #[inline(always)]
    pub fn of_array(&self, count: usize) -> u64 {
        self.array_lengths
            .iter()
            .fold(0, |bits, range| bits << 1 | u64::from(!range.contains(&count)))
    }
}
