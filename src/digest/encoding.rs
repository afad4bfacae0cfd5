//! How a digest is spelled.

use hex_simd::AsciiCase;

use crate::named::named;

/// The spelling of a record's digest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DigestEncoding {
    /// Lower-case hex.
    #[default]
    Hex,
    /// Base64 with padding.
    Base64,
    /// Base64 with `-` and `_`, and without padding.
    Base64Url,
}

named!(DigestEncoding, "digest encoding", { Hex => "hex", Base64 => "base64", Base64Url => "base64url" });

impl DigestEncoding {
    /// The spelling of a raw `digest`.
    ///
    /// ```
    /// assert_eq!(jtape::DigestEncoding::Base64Url.encode(&[0xFB, 0xFF]), "-_8");
    /// ```
    pub fn encode(self, digest: &[u8]) -> String {
        let mut text = Vec::new();
        self.append(digest, &mut text);
        text.into_iter().map(char::from).collect()
    }

    #[inline]
    pub(crate) fn append(self, digest: &[u8], out: &mut Vec<u8>) {
        match self {
            Self::Hex => hex_simd::encode_append(digest, out, AsciiCase::Lower),
            Self::Base64 => base64_simd::STANDARD.encode_append(digest, out),
            Self::Base64Url => base64_simd::URL_SAFE_NO_PAD.encode_append(digest, out),
        }
    }
}
