//! Certificates and keys from PEM files.

use std::path::Path;
use std::sync::Arc;

use tokio_rustls::rustls::crypto::{CryptoProvider, ring};
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::sign::{CertifiedKey, SingleCertAndKey};
use tokio_rustls::rustls::{
    ClientConfig, ConfigBuilder, ConfigSide, Error, RootCertStore, ServerConfig, WantsVerifier,
    WantsVersions,
};

use crate::input::{self, InputError};

/// A certificate with its chain and its key.
#[derive(Clone, Debug)]
pub(crate) struct Identity(Arc<SingleCertAndKey>);

impl Identity {
    pub fn read(certificate: &Path, key: &Path) -> Result<Self, InputError> {
        let chain = read_certificates(certificate)?;
        // The parser's own errors may quote the key.
        let private = PrivateKeyDer::from_pem_slice(read_pem(key)?.as_bytes()).map_err(|_| {
            InputError::new("it holds no private key in PEM form without a password").in_file(key)
        })?;
        let pair =
            CertifiedKey::from_der(chain, private, &provider()).map_err(|error| match error {
                Error::InconsistentKeys(_) => {
                    InputError::new(format!("it is not the key of {}", certificate.display()))
                        .in_file(key)
                }
                Error::InvalidCertificate(_) => {
                    InputError::new(error.to_string()).in_file(certificate)
                }
                _ => InputError::new(error.to_string()).in_file(key),
            })?;
        Ok(Self(Arc::new(pair.into())))
    }

    /// `protocol` is the name that ALPN gives it.
    pub fn server_config(&self, protocol: &str) -> ServerConfig {
        let mut config = with_versions(ServerConfig::builder_with_provider(provider()))
            .with_no_client_auth()
            .with_cert_resolver(self.0.clone());
        config.alpn_protocols = vec![protocol.into()];
        config
    }
}

/// Whose certificates a client accepts. The default is the system's authorities.
#[derive(Clone, Default)]
pub(crate) struct Trust(Option<Arc<RootCertStore>>);

impl Trust {
    pub fn read(file: Option<&Path>) -> Result<Self, InputError> {
        let Some(file) = file else { return Ok(Self::default()) };
        let mut roots = RootCertStore::empty();
        for certificate in read_certificates(file)? {
            roots
                .add(certificate)
                .map_err(|error| InputError::new(error.to_string()).in_file(file))?;
        }
        Ok(Self(Some(Arc::new(roots))))
    }

    pub fn empty() -> Self {
        Self(Some(Arc::new(RootCertStore::empty())))
    }

    pub fn is_given(&self) -> bool {
        self.0.is_some()
    }

    pub fn client_config(&self, identity: Option<&Identity>) -> ClientConfig {
        let roots = self.0.clone().unwrap_or_else(|| {
            let mut roots = RootCertStore::empty();
            roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
            Arc::new(roots)
        });
        let builder = with_versions(ClientConfig::builder_with_provider(provider()))
            .with_root_certificates(roots);
        match identity {
            Some(identity) => builder.with_client_cert_resolver(identity.0.clone()),
            None => builder.with_no_client_auth(),
        }
    }
}

/// Adds the remedy to the handshake errors that people meet most. `flag` names the authority's file.
pub(crate) fn explain(cause: String, flag: &str) -> String {
    if cause.contains("UnknownIssuer") || cause.contains("BadSignature") {
        format!("its certificate is not trusted; give the authority that signed it with {flag}")
    } else if cause.contains("CaUsedAsEndEntity") {
        "its certificate is not trusted, since it is a CA's; make one with CA:FALSE".into()
    } else if cause.contains("InvalidContentType") {
        "it does not speak TLS".into()
    } else if cause.contains("frame with invalid size") || cause.contains("invalid HTTP version") {
        format!("{cause}; if it speaks TLS, use grpcs:// or https://")
    } else {
        cause
    }
}

#[expect(
    deprecated,
    reason = "ring has no post-quantum key exchange, but builds with any C compiler"
)]
fn provider() -> Arc<CryptoProvider> {
    Arc::new(ring::default_provider())
}

fn with_versions<S: ConfigSide>(
    builder: ConfigBuilder<S, WantsVersions>,
) -> ConfigBuilder<S, WantsVerifier> {
    builder.with_safe_default_protocol_versions().expect("ring has ciphers for TLS 1.2 and 1.3")
}

/// Reads a PEM file, removing the indentation that pasting from a web page or YAML leaves.
fn read_pem(file: &Path) -> Result<String, InputError> {
    Ok(input::read_text(file)?.lines().flat_map(|line| [line.trim(), "\n"]).collect())
}

fn read_certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>, InputError> {
    let text = read_pem(file)?;
    let certificates =
        CertificateDer::pem_slice_iter(text.as_bytes()).collect::<Result<Vec<_>, _>>();
    let cause = match certificates {
        Ok(certificates) if !certificates.is_empty() => return Ok(certificates),
        Ok(_) => "it holds no certificate in PEM form",
        Err(_) => "its PEM text is damaged or cut short",
    };
    Err(InputError::new(cause).in_file(file))
}
