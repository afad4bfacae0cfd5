//! The `kdl` crate.

use crate::handler::Handler;
use crate::peers::utf8;

/// Parses each top-level node of KDL 2 by itself, once its last line has come. That is a line that
/// is not indented and opens no block.
pub fn parse() -> Handler {
    let mut node = String::new();
    Box::new(move |record, _| {
        let line = utf8(record.text())?;
        node.extend([line, "\n"]);
        if !line.starts_with(' ') && !line.ends_with('{') {
            std::hint::black_box(kdl::KdlDocument::parse_v2(&node)?);
            node.clear();
        }
        Ok(())
    })
}
