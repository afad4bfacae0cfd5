//! The struct that a log's records are deserialised into. Members that it lacks are skipped.

use std::borrow::Cow;

use serde::Deserialize;

#[derive(Deserialize)]
#[expect(dead_code, reason = "filling the fields is the work that is measured")]
pub struct Entry<'a> {
    #[serde(borrow, default)]
    ts: Cow<'a, str>,
    #[serde(borrow, default)]
    level: Cow<'a, str>,
    #[serde(borrow, default)]
    service: Cow<'a, str>,
    #[serde(borrow, default)]
    host: Cow<'a, str>,
    #[serde(borrow, default)]
    msg: Cow<'a, str>,
    #[serde(borrow, default)]
    path: Cow<'a, str>,
    status: Option<u16>,
    bytes: Option<u64>,
    duration_ms: Option<f64>,
    cached: Option<bool>,
    #[serde(default)]
    buckets: Vec<u32>,
}
