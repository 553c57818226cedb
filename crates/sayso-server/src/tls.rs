//! TLS, for the connections that the server takes and those that it makes.

use std::sync::{Arc, LazyLock};

use rustls::ServerConfig;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::TlsAcceptor;
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use crate::Tls;

#[allow(deprecated, reason = "ring has no post-quantum key exchange, and is chosen knowingly")]
fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

pub fn acceptor(Tls { certificate, key }: &Tls) -> Result<TlsAcceptor, String> {
    let chain = CertificateDer::pem_file_iter(certificate)
        .and_then(Iterator::collect::<Result<Vec<_>, _>>)
        .map_err(|error| {
            format!("cannot read certificates from {}: {error}", certificate.display())
        })?;
    let private = PrivateKeyDer::from_pem_file(key)
        .map_err(|error| format!("cannot read a private key from {}: {error}", key.display()))?;
    let mut config = ServerConfig::builder_with_provider(provider())
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, private))
        .map_err(|error| {
            format!("cannot use {} with {}: {error}", certificate.display(), key.display())
        })?;
    config.alpn_protocols = vec![b"http/1.1".into()];
    Ok(Arc::new(config).into())
}

/// It trusts the system's roots.
pub fn client() -> TlsConfig {
    static ROOTS: LazyLock<RootCerts> = LazyLock::new(|| {
        let roots = rustls_native_certs::load_native_certs().certs;
        RootCerts::from(roots.iter().map(|root| Certificate::from_der(root).to_owned()))
    });
    let config = TlsConfig::builder().unversioned_rustls_crypto_provider(provider());
    config.root_certs(ROOTS.clone()).build()
}
