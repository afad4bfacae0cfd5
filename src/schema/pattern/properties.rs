//! The Unicode properties of `\p{..}`.
//!
//! The tables are those of `regex-syntax`, which also finds loose spellings such as `letter` and
//! `Greek`. ECMA-262 takes exact names only, and without the `u` flag `\p{Greek}` is the text
//! `p{Greek}`. So a name is looked up only if it is in one of the lists here.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, HirKind};

use super::set::{CodeSet, HIGH_SURROGATES, LOW_SURROGATES};

const CATEGORIES: &str = "
    L Letter LC Cased_Letter Lu Uppercase_Letter Ll Lowercase_Letter Lt Titlecase_Letter
    Lm Modifier_Letter Lo Other_Letter
    M Mark Combining_Mark Mn Nonspacing_Mark Mc Spacing_Mark Me Enclosing_Mark
    N Number Nd Decimal_Number digit Nl Letter_Number No Other_Number
    P Punctuation punct Pc Connector_Punctuation Pd Dash_Punctuation Ps Open_Punctuation
    Pe Close_Punctuation Pi Initial_Punctuation Pf Final_Punctuation Po Other_Punctuation
    S Symbol Sm Math_Symbol Sc Currency_Symbol Sk Modifier_Symbol So Other_Symbol
    Z Separator Zs Space_Separator Zl Line_Separator Zp Paragraph_Separator
    C Other Cc Control cntrl Cf Format Cs Surrogate Co Private_Use Cn Unassigned";

const BINARY_PROPERTIES: &str = "
    ASCII Any Assigned ASCII_Hex_Digit AHex Alphabetic Alpha Bidi_Control Bidi_C
    Bidi_Mirrored Bidi_M Case_Ignorable CI Cased Changes_When_Casefolded CWCF
    Changes_When_Casemapped CWCM Changes_When_Lowercased CWL Changes_When_Titlecased CWT
    Changes_When_Uppercased CWU Changes_When_NFKC_Casefolded CWKCF Dash
    Default_Ignorable_Code_Point DI Deprecated Dep Diacritic Dia Emoji Emoji_Component EComp
    Emoji_Modifier EMod Emoji_Modifier_Base EBase Emoji_Presentation EPres
    Extended_Pictographic ExtPict Extender Ext Grapheme_Base Gr_Base Grapheme_Extend Gr_Ext
    Hex_Digit Hex IDS_Binary_Operator IDSB IDS_Trinary_Operator IDST ID_Continue IDC ID_Start IDS
    Ideographic Ideo Join_Control Join_C Logical_Order_Exception LOE Lowercase Lower Math
    Noncharacter_Code_Point NChar Pattern_Syntax Pat_Syn Pattern_White_Space Pat_WS
    Quotation_Mark QMark Radical Regional_Indicator RI Sentence_Terminal STerm Soft_Dotted SD
    Terminal_Punctuation Term Unified_Ideograph UIdeo Uppercase Upper Variation_Selector VS
    White_Space WSpace space XID_Continue XIDC XID_Start XIDS";

/// The long names. A short one, such as `Grek`, is known by its form.
const SCRIPTS: &str = "
    Adlam Ahom Anatolian_Hieroglyphs Arabic Armenian Avestan Balinese Bamum Bassa_Vah Batak
    Bengali Bhaiksuki Bopomofo Brahmi Braille Buginese Buhid Canadian_Aboriginal Carian
    Caucasian_Albanian Chakma Cham Cherokee Chorasmian Common Coptic Cuneiform Cypriot
    Cypro_Minoan Cyrillic Deseret Devanagari Dives_Akuru Dogra Duployan Egyptian_Hieroglyphs
    Elbasan Elymaic Ethiopic Garay Georgian Glagolitic Gothic Grantha Greek Gujarati
    Gunjala_Gondi Gurmukhi Gurung_Khema Han Hangul Hanifi_Rohingya Hanunoo Hatran Hebrew Hiragana
    Imperial_Aramaic Inherited Inscriptional_Pahlavi Inscriptional_Parthian Javanese Kaithi
    Kannada Katakana Kawi Kayah_Li Kharoshthi Khitan_Small_Script Khmer Khojki Khudawadi
    Kirat_Rai Lao Latin Lepcha Limbu Linear_A Linear_B Lisu Lycian Lydian Mahajani Makasar
    Malayalam Mandaic Manichaean Marchen Masaram_Gondi Medefaidrin Meetei_Mayek Mende_Kikakui
    Meroitic_Cursive Meroitic_Hieroglyphs Miao Modi Mongolian Mro Multani Myanmar Nabataean
    Nag_Mundari Nandinagari New_Tai_Lue Newa Nko Nushu Nyiakeng_Puachue_Hmong Ogham Ol_Chiki
    Ol_Onal Old_Hungarian Old_Italic Old_North_Arabian Old_Permic Old_Persian Old_Sogdian
    Old_South_Arabian Old_Turkic Old_Uyghur Oriya Osage Osmanya Pahawh_Hmong Palmyrene
    Pau_Cin_Hau Phags_Pa Phoenician Psalter_Pahlavi Rejang Runic Samaritan Saurashtra Sharada
    Shavian Siddham SignWriting Sinhala Sogdian Sora_Sompeng Soyombo Sundanese Sunuwar
    Syloti_Nagri Syriac Tagalog Tagbanwa Tai_Le Tai_Tham Tai_Viet Takri Tamil Tangsa Tangut
    Telugu Thaana Thai Tibetan Tifinagh Tirhuta Todhri Toto Tulu_Tigalari Ugaritic Vai Vithkuqi
    Wancho Warang_Citi Yezidi Yi Zanabazar_Square";

/// The scripts of Unicode 17, which the tables are too old for.
const NEWER_SCRIPTS: &str = "Beria_Erfe Berf Sidetic Sidt Tai_Yo Tayo Tolong_Siki Tols";

pub(super) enum PropertyMiss {
    Unknown,
    /// ECMA-262 has the property, but `regex-syntax` does not.
    NoTable,
}

/// The members of what stands between the braces of `\p{..}`.
pub(super) fn find(name: &str) -> Result<CodeSet, PropertyMiss> {
    match name.split_once('=') {
        None if is_listed(BINARY_PROPERTIES, name) => table(name).ok_or(PropertyMiss::NoTable),
        None => category(name),
        Some(("General_Category" | "gc", value)) => category(value),
        Some(("Script" | "sc" | "Script_Extensions" | "scx", "Unknown" | "Zzzz")) => {
            // No table lists the characters without a script: the unassigned and the private ones.
            let sets = [category("Cn")?, category("Co")?];
            Ok(CodeSet::new(sets.iter().flat_map(CodeSet::ranges).copied()))
        }
        Some(("Script" | "sc" | "Script_Extensions" | "scx", value)) => {
            let is_short_name =
                matches!(value.as_bytes(), [b'A'..=b'Z', b'a'..=b'z', b'a'..=b'z', b'a'..=b'z']);
            if is_listed(NEWER_SCRIPTS, value) {
                table(name).ok_or(PropertyMiss::NoTable)
            } else if is_short_name || is_listed(SCRIPTS, value) {
                table(name).ok_or(PropertyMiss::Unknown)
            } else {
                Err(PropertyMiss::Unknown)
            }
        }
        Some(_) => Err(PropertyMiss::Unknown),
    }
}

/// Whether a group's name can have `code`, as its first character or as a later one.
pub(super) fn is_in_identifier(code: u32, is_first: bool) -> bool {
    static FIRST: LazyLock<Option<CodeSet>> = LazyLock::new(|| table("ID_Start"));
    static LATER: LazyLock<Option<CodeSet>> = LazyLock::new(|| table("ID_Continue"));
    let letters = if is_first { &FIRST } else { &LATER };
    matches!(char::from_u32(code), Some('$' | '_'))
        || letters.as_ref().is_some_and(|letters| letters.contains(code))
}

fn category(name: &str) -> Result<CodeSet, PropertyMiss> {
    match name {
        // The tables hold `char`s, so they have none for surrogates.
        "Cs" | "Surrogate" => Ok(CodeSet::new([HIGH_SURROGATES, LOW_SURROGATES])),
        _ if is_listed(CATEGORIES, name) => {
            table(&format!("gc={name}")).ok_or(PropertyMiss::NoTable)
        }
        _ => Err(PropertyMiss::Unknown),
    }
}

fn is_listed(list: &str, name: &str) -> bool {
    list.split_ascii_whitespace().any(|listed| listed == name)
}

fn table(name: &str) -> Option<CodeSet> {
    match regex_syntax::parse(&format!(r"\p{{{name}}}")).ok()?.kind() {
        HirKind::Class(Class::Unicode(class)) => {
            Some(CodeSet::new(class.iter().map(|it| (it.start().into(), it.end().into()))))
        }
        // A property with one member, such as `Zl`, comes back as a literal.
        HirKind::Literal(literal) => {
            Some(CodeSet::single(str::from_utf8(&literal.0).ok()?.chars().next()?.into()))
        }
        _ => None,
    }
}
