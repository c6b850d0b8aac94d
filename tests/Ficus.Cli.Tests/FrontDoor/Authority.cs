using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Ficus.Cli.Tests.FrontDoor;

/// <summary>A private certificate authority.</summary>
internal sealed class Authority(string name, Authority? parent = null)
{
    public X509Certificate2 Certificate { get; } =
        Create(name, parent?.Certificate, new X509BasicConstraintsExtension(true, false, 0, critical: true));

    public X509ChainPolicy Policy =>
        new()
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            CustomTrustStore = { Certificate },
        };

    public X509Certificate2 Issue(string host, bool isExpired = false)
    {
        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName(host);
        return Create(host, Certificate, names.Build(), isExpired);
    }

    /// <summary>Writes NAME.key, and NAME.crt as Notepad would, with this authority's certificate after it.</summary>
    public X509Certificate2 Save(TempFolder folder, string file, string host, bool isExpired = false)
    {
        var issued = Issue(host, isExpired);
        folder.Write($"{file}.key", issued.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem());
        folder.Write(
            $"{file}.crt",
            $"\uFEFF{issued.ExportCertificatePem()}\n{Certificate.ExportCertificatePem()}\n".ReplaceLineEndings("\r\n")
        );
        return issued;
    }

    private static X509Certificate2 Create(
        string subject,
        X509Certificate2? issuer,
        X509Extension purpose,
        bool isExpired = false
    )
    {
        var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={subject}", key, HashAlgorithmName.SHA256)
        {
            CertificateExtensions = { purpose },
        };
        if (issuer is null)
        {
            return request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        }

        return request
            .Create(
                issuer,
                issuer.NotBefore.AddHours(2),
                issuer.NotAfter.AddHours(isExpired ? -30 : -2),
                RandomNumberGenerator.GetBytes(8)
            )
            .CopyWithPrivateKey(key);
    }
}
