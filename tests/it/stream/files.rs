//! A regular file is read by all threads at once, which must not show.

use std::io::Write;
use std::ops::ControlFlow;

use jtape::{Framing, Input, Pipeline, Progress};

use crate::support::sample;
use crate::support::stream::{Setup, canon};

#[test]
fn a_file_gives_what_a_reader_does() {
    let long_line = format!("[\"{}\"]\n", "é".repeat(40_000));
    let parts = [
        sample("damaged.ndjson"),
        b"\n".into(),
        long_line.into(),
        vec![0; 5000],
        sample("pretty.json"),
    ];
    let input = parts.concat().repeat(3);
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&input).unwrap();
    for framing in [Framing::Auto, Framing::Lines, Framing::Stream] {
        let pipeline = Pipeline::new().framing(framing).keep_rejected(true);
        let expected = Setup::whole().run(&pipeline, canon(), &input);
        for (threads, batch_size) in [(2, 97), (5, 4096), (3, input.len() / 6), (2, 50_000)] {
            let (mut output, mut rejections, progress) =
                (Vec::new(), Vec::new(), Progress::default());
            let input = Input::open(&file).unwrap().reporting_to(&progress);
            let pipeline = pipeline.clone().threads(threads).batch_size(batch_size);
            let summary = pipeline.run(input, &mut canon(), &mut output, |rejection| {
                rejections.push(rejection);
                ControlFlow::Continue(())
            });
            assert!(output == expected.output.as_bytes() && rejections == expected.rejections);
            assert_eq!(summary.unwrap(), expected.summary);
            assert_eq!(progress.bytes(), expected.summary.bytes());
        }
    }
}
