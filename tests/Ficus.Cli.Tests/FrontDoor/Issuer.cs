using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace Ficus.Cli.Tests.FrontDoor;

/// <summary>
/// Signs tokens by hand, so that the library that verifies them is not also the judge of what they look like.
/// </summary>
internal sealed class Issuer(string keyId) : IDisposable
{
    public const string Name = "https://login.test";
    public const string Secret = "a secret of more than thirty-two bytes";
    public const string Settings = $"issuer: '{Name}', audience: shop";
    public const string BySecret = $"auth: {{ {Settings}, secret: {Secret} }}";

    private readonly RSA _key = RSA.Create(2048);

    public object PublicKey =>
        new
        {
            kty = "RSA",
            use = "sig",
            kid = keyId,
            n = Base64Url.EncodeToString(_key.ExportParameters(false).Modulus),
            e = "AQAB",
        };

    public string PublicPem => _key.ExportSubjectPublicKeyInfoPem();

    public static string KeySet(params Issuer[] issuers) =>
        JsonSerializer.Serialize(new { keys = issuers.Select(issuer => issuer.PublicKey) });

    /// <summary>An Authorization header. A claim given as null is left out.</summary>
    public static string WithSecret(string secret, params (string Name, object? Value)[] claims) =>
        Header(new { alg = "HS256" }, claims, signed => HMACSHA256.HashData(Encoding.UTF8.GetBytes(secret), signed));

    public static string Token(params (string Name, object? Value)[] claims) => WithSecret(Secret, claims);

    public static string NotSigned(string algorithm) => Header(new { alg = algorithm }, [], _ => []);

    public string Sign() =>
        Header(new { alg = "RS256", kid = keyId }, [], signed =>
            _key.SignData(signed, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1)
        );

    public void Dispose() => _key.Dispose();

    private static string Header(object head, (string Name, object? Value)[] claims, Func<byte[], byte[]> sign)
    {
        (string Name, object? Value)[] usual =
        [
            ("iss", Name),
            ("aud", "shop"),
            ("sub", "user-1"),
            ("exp", DateTimeOffset.UtcNow.AddHours(1).ToUnixTimeSeconds()),
        ];
        var body = claims.UnionBy(usual, claim => claim.Name).Where(claim => claim.Value is not null).ToDictionary();
        var encodedHead = Base64Url.EncodeToString(JsonSerializer.SerializeToUtf8Bytes(head));
        var encodedBody = Base64Url.EncodeToString(JsonSerializer.SerializeToUtf8Bytes(body));
        var signed = $"{encodedHead}.{encodedBody}";
        return $"Authorization: Bearer {signed}.{Base64Url.EncodeToString(sign(Encoding.ASCII.GetBytes(signed)))}";
    }
}
