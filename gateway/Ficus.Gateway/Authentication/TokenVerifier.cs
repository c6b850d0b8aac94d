using System.Security.Claims;
using System.Text;
using System.Text.Json;
using Ficus.Core.Configuration;
using Microsoft.Extensions.Primitives;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace Ficus.Gateway.Authentication;

/// <summary>
/// Verifies clients' JSON web tokens with the library beneath ASP.NET Core's bearer handler. It has keys or secrets,
/// never both.
/// </summary>
internal sealed class TokenVerifier(AuthConfig config, SigningKeys? keys)
{
    private const string Scheme = "Bearer ";

    private static readonly JsonWebTokenHandler Handler = new() { MaximumTokenSizeInBytes = 32 << 10 };
    private static readonly string[] WithSecret = ["HS256", "HS384", "HS512"];
    private static readonly string[] WithPublicKey =
    [
        "RS256",
        "RS384",
        "RS512",
        "PS256",
        "PS384",
        "PS512",
        "ES256",
        "ES384",
        "ES512",
    ];

    private readonly List<SecurityKey> _secrets =
    [
        .. config.Secrets.Select(secret => new SymmetricSecurityKey(Encoding.UTF8.GetBytes(secret))),
    ];

    public SigningKeys? Keys => keys;

    /// <param name="authorization">The request's Authorization headers.</param>
    /// <param name="mayWait">False where no token is needed, so that such requests never wait for the issuer.</param>
    /// <param name="cancellation">Ends that wait.</param>
    public async ValueTask<BearerResult> VerifyAsync(
        StringValues authorization,
        bool mayWait,
        CancellationToken cancellation
    )
    {
        if (authorization.Count > 1)
        {
            return BearerResult.Invalid("The request has more than one Authorization header.");
        }

        if (authorization is not [{ } header] || !header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase))
        {
            return BearerResult.Absent;
        }

        if (Read(header[Scheme.Length..].Trim()) is not { } token)
        {
            return BearerResult.Invalid("The token is not a signed JSON web token.");
        }

        var result = await ValidateAsync(token);
        if (
            keys is not null
            && result.Exception is SecurityTokenInvalidSignatureException
            && MayBeOfNewKey(token, keys)
        )
        {
            var fetch = keys.FetchSoonAsync();
            if (mayWait)
            {
                await fetch.WaitAsync(cancellation);
                result = await ValidateAsync(token);
            }

            if (keys.Current.Count == 0)
            {
                return BearerResult.Unverifiable;
            }
        }

        if (result.IsValid)
        {
            return Describe(result.ClaimsIdentity);
        }

        return BearerResult.Invalid(
            result.Exception switch
            {
                SecurityTokenExpiredException => "The token has expired.",
                SecurityTokenNotYetValidException => "The token is not valid yet.",
                SecurityTokenNoExpirationException => "The token has no expiry.",
                SecurityTokenInvalidAudienceException => "The token is for another audience.",
                SecurityTokenInvalidIssuerException => "The token is from another issuer.",
                SecurityTokenInvalidSignatureException =>
                    "The token's signature is missing, wrong, or made with a key that is not known.",
                _ => "The token is not valid.",
            }
        );
    }

    private static JsonWebToken? Read(string text)
    {
        try
        {
            return Handler.CanReadToken(text) && Handler.ReadJsonWebToken(text) is { IsEncrypted: false } token
                ? token
                : null;
        }
        catch (Exception error)
            when (error is ArgumentException or SecurityTokenException or FormatException or JsonException)
        {
            return null;
        }
    }

    private bool MayBeOfNewKey(JsonWebToken token, SigningKeys known) =>
        config.Issuers.Contains(token.Issuer)
        && WithPublicKey.Contains(token.Alg)
        && !known.Current.Any(key => key.KeyId is { Length: > 0 } && key.KeyId == token.Kid);

    private Task<TokenValidationResult> ValidateAsync(JsonWebToken token) =>
        Handler.ValidateTokenAsync(
            token,
            new()
            {
                ValidIssuers = config.Issuers,
                ValidAudiences = config.Audiences,
                IssuerSigningKeys = keys?.Current ?? _secrets,

                // Only one family of algorithms is allowed, or a public key could be passed off as a secret.
                ValidAlgorithms = keys is null ? WithSecret : WithPublicKey,
                ClockSkew = config.ClockSkew,
            }
        );

    private BearerResult Describe(ClaimsIdentity claims)
    {
        var users = Values(claims, config.UserClaim);
        if (users.Count > 1 || !users.TrueForAll(IdentityHeaders.FitsInHeader))
        {
            return BearerResult.Invalid("The token's user cannot be passed on in a header.");
        }

        return new(
            claims,
            users.FirstOrDefault(),
            Values(claims, config.RolesClaim),
            [.. Values(claims, "scope").Concat(Values(claims, "scp")).SelectMany(scopes => scopes.Split(' '))]
        );
    }

    /// <summary>
    /// A claim's values. A name with dots may also be a path into a JSON claim, as in realm_access.roles.
    /// </summary>
    private static List<string> Values(ClaimsIdentity claims, string name)
    {
        List<string> plain =
        [
            .. claims
                .Claims.Where(claim => claim.Type == name && claim.ValueType != JsonClaimValueTypes.JsonNull)
                .Select(claim => claim.Value),
        ];
        return plain.Count > 0 ? plain : NestedValues(claims, name.Split('.'));
    }

    private static List<string> NestedValues(ClaimsIdentity claims, string[] path)
    {
        if (path.Length < 2 || claims.FindFirst(path[0]) is not { ValueType: JsonClaimValueTypes.Json } outer)
        {
            return [];
        }

        var found = JsonElement.Parse(outer.Value);
        foreach (var step in path.Skip(1))
        {
            if (found.ValueKind != JsonValueKind.Object || !found.TryGetProperty(step, out var inner))
            {
                return [];
            }

            found = inner;
        }

        IEnumerable<JsonElement> items = found.ValueKind == JsonValueKind.Array ? found.EnumerateArray() : [found];
        return [.. items.Where(item => item.ValueKind == JsonValueKind.String).Select(item => item.GetString()!)];
    }
}
