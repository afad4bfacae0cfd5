//! Record keys (the values that identify a record) in formats other than plain JSON. The values are
//! taken from the record's normal form, so that a key does not depend on how the input spells them.

use super::dialect::Dialect;
use super::{Definition, Format};
use crate::canonical::Canonicalizer;
use crate::canonical::key::Key;
use crate::digest::{Algorithm, Digest};
use crate::error::{Error, ErrorKind};
use crate::tape::{Parser, Value};

pub(super) struct KeyReader {
    definition: Definition,
    /// The dialect of the format's JSON representation, in which the normal form is written.
    dialect: Box<dyn Dialect>,
    canonicalizer: Canonicalizer,
    parser: Parser,
    /// The latest key, as a JSON array with one value for each of the key's pointers.
    array: Vec<u8>,
    /// The types of the values in `array`, one a line, if the format puts types in member names as
    /// TJSON does.
    types: Vec<u8>,
}

impl KeyReader {
    pub fn new(format: Format, like: &Canonicalizer) -> Self {
        let (definition, backend) = (format.definition(), like.instruction_set());
        let in_json = definition.decodes_to.map_or(format, |it| it.format);
        Self {
            dialect: (in_json.definition().dialect)(in_json),
            definition,
            canonicalizer: Canonicalizer::new(like.form()).backend(backend),
            parser: Parser::new().max_depth(usize::MAX).backend(backend),
            array: Vec::new(),
            types: Vec::new(),
        }
    }

    /// Returns the JSON array of the values that `key` selects in `normal`, the normal form of
    /// `record`. Errors are reported at `record`.
    pub fn read(&mut self, key: &Key, normal: &[u8], record: Value<'_>) -> Result<&[u8], Error> {
        let Self { definition, parser, array, types, .. } = self;
        let normal = parser.parse(normal).map_err(|error| at_record(error, record))?;
        array.clear();
        types.clear();
        for pointer in key.pointers() {
            let (mut last_name, mut is_repeated) = (None, false);
            let part = pointer.follow(normal, |object, segment| {
                is_repeated |= definition.pointer_rules.is_some_and(|rules| {
                    object
                        .members()
                        .any(|(it, _)| it.strip_prefix(rules.repeat_prefix) == Some(segment))
                });
                let (name, value) =
                    object.members().find(|(name, _)| (definition.key_match)(name, segment))?;
                last_name = Some(name);
                Some(value)
            });
            if is_repeated {
                let message =
                    format!("a repeated key leads to a second value at {}", pointer.quoted());
                return Err(record.error(ErrorKind::DuplicateKey, message));
            }
            array.push(if array.is_empty() { b'[' } else { b',' });
            array.extend_from_slice(
                part.ok_or_else(|| pointer.missing_from(record))?.text().as_bytes(),
            );
            if let Some(type_of) = definition.type_in_name {
                types.push(b'\n');
                types.extend_from_slice(last_name.as_deref().map_or("", type_of).as_bytes());
            }
        }
        array.push(b']');
        Ok(array)
    }

    /// The digest of the key that was read last. Errors are reported at `record`, which that key
    /// came from.
    pub fn digest(&mut self, algorithm: Algorithm, record: Value<'_>) -> Result<Digest, Error> {
        let Self { definition, dialect, canonicalizer, parser, array, types } = self;
        if definition.type_in_name.is_some() {
            array.extend_from_slice(types);
            return Ok(algorithm.digest(array));
        }
        // This format does not use `types`, so that buffer serves as scratch space.
        let digest =
            parser.parse(array).and_then(|it| dialect.digest(it, canonicalizer, algorithm, types));
        digest.map_err(|error| at_record(error, record))
    }
}

/// Moves an error in text that jtape generated to `record`, since that text has no position in the
/// input. Such text can fail only by being too large.
fn at_record(error: Error, record: Value<'_>) -> Error {
    error.moved_to(record.error(ErrorKind::TooLarge, ""))
}
