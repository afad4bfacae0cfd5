//! TJSON. No crate reads its drafts exactly, so a model of the normal form is the oracle.

use jtape::Form;
use jtape::Format::{Tjson, TjsonFinal};

use super::case::Case;
use super::family::{self, assert_same, convert, output};
use super::generate::spelled;
use crate::common::stream::canon;
use crate::common::tjson::record;

pub fn tjson(case: &mut Case) {
    let format = case.settings.pick(&[Tjson, TjsonFinal]);
    let input = case.input(|dice| {
        let sample = record(dice, Form::Olympos, 0);
        let text = spelled(dice, sample.spelled);
        assert_same(output(Tjson, canon(), text.as_bytes()).trim_ascii(), sample.normal.as_bytes());
        if format == Tjson { text.into() } else { convert(Tjson, format, text.as_bytes()) }
    });
    let input = case.placed(input);
    family::check(case, format, format, &[TjsonFinal, Tjson], &input);
}
