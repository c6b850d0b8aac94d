using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Ficus.Fixtures.Harness;

internal static class Certificates
{
    /// <summary>Writes tls.crt and tls.key. They are made anew, so that no key is committed and none expires.</summary>
    public static void WriteTo(Site site)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=localhost", key, HashAlgorithmName.SHA256);
        var now = DateTimeOffset.UtcNow;
        using var certificate = request.CreateSelfSigned(now.AddDays(-1), now.AddYears(1));
        File.WriteAllText(site.PathOf("tls.crt"), certificate.ExportCertificatePem());
        File.WriteAllText(site.PathOf("tls.key"), key.ExportPkcs8PrivateKeyPem());
    }
}
