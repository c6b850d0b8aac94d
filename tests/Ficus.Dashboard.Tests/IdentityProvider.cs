using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace Ficus.Dashboard.Tests;

/// <summary>
/// Just enough of an OpenID Connect provider: it signs one person in at once, by the code flow with PKCE.
/// </summary>
internal static class IdentityProvider
{
    public const string Secret = "client-secret";

    private static readonly RsaSecurityKey Published = new(RSA.Create()) { KeyId = "key" };
    private static readonly RsaSecurityKey Forged = new(RSA.Create()) { KeyId = "key" };

    public static async Task<Backend> StartAsync(string group, bool isGenuine)
    {
        var provider = await Backend.StartAsync("");
        var issuer = provider.Address;
        var nonce = "";
        var challenge = "";
        provider.Handler = async context =>
        {
            var query = context.Request.Query;
            var response = context.Response;
            if (context.Request.Path == "/authorize")
            {
                nonce = query["nonce"]!;
                challenge = query["code_challenge"]!;
                response.Redirect($"{query["redirect_uri"]}?code=granted&state={query["state"]}");
                return;
            }

            var key = Published.Rsa.ExportParameters(includePrivateParameters: false);
            await response.WriteAsJsonAsync<object>(
                context.Request.Path.Value switch
                {
                    "/keys" => new
                    {
                        keys = new[]
                        {
                            new
                            {
                                kty = "RSA",
                                kid = "key",
                                n = Base64Url.EncodeToString(key.Modulus),
                                e = Base64Url.EncodeToString(key.Exponent),
                            },
                        },
                    },
                    "/token"
                        when await context.Request.ReadFormAsync() is var form
                            && form["client_secret"] == Secret
                            && Base64Url.EncodeToString(
                                SHA256.HashData(Encoding.ASCII.GetBytes($"{form["code_verifier"]}"))
                            ) == challenge => new
                    {
                        token_type = "Bearer",
                        access_token = "unused",
                        id_token = IdToken(issuer, nonce, group, isGenuine ? Published : Forged),
                    },
                    _ => new
                    {
                        issuer,
                        authorization_endpoint = $"{issuer}/authorize",
                        token_endpoint = $"{issuer}/token",
                        jwks_uri = $"{issuer}/keys",
                    },
                }
            );
        };
        return provider;
    }

    private static string IdToken(string issuer, string nonce, string group, SecurityKey key) =>
        new JsonWebTokenHandler().CreateToken(
            new SecurityTokenDescriptor
            {
                Issuer = issuer,
                Audience = "ficus",
                Claims = new Dictionary<string, object>
                {
                    ["sub"] = "1",
                    ["email"] = "ops@example.com",
                    ["groups"] = new[] { "everyone", group },
                    ["nonce"] = nonce,
                },
                SigningCredentials = new(key, SecurityAlgorithms.RsaSha256),
            }
        );
}
