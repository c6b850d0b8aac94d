using System.Text.Encodings.Web;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authorization;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;

namespace Ficus.Gateway.Access;

/// <summary>Authenticates a request to the admin listener by its bearer token, or else by its session cookie.</summary>
/// <remarks>It has no logger, because the base class would write a line for every refused request.</remarks>
internal sealed class AdminAuthenticationHandler(
    AdminTokenValidator tokens,
    Sessions sessions,
    IOptionsMonitor<AuthenticationSchemeOptions> options,
    UrlEncoder encoder
) : AuthenticationHandler<AuthenticationSchemeOptions>(options, NullLoggerFactory.Instance, encoder)
{
    public const string SchemeName = "Admin";

    private const string BearerPrefix = "Bearer ";

    public static string? BearerTokenOf(HttpRequest request)
    {
        var header = request.Headers.Authorization.ToString();
        if (!header.StartsWith(BearerPrefix, StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        return header[BearerPrefix.Length..].Trim();
    }

    protected override async Task<AuthenticateResult> HandleAuthenticateAsync()
    {
        // Credentials are ignored where none are needed, so that the limit on guesses never fails a health probe.
        if (Context.GetEndpoint()?.Metadata.GetMetadata<IAllowAnonymous>() is not null)
        {
            return AuthenticateResult.NoResult();
        }

        if (await FindUserAsync() is not { } user)
        {
            return AuthenticateResult.NoResult();
        }

        return AuthenticateResult.Success(new AuthenticationTicket(user.ToPrincipal(SchemeName), SchemeName));
    }

    protected override Task HandleChallengeAsync(AuthenticationProperties properties)
    {
        Response.Headers.WWWAuthenticate = "Bearer";
        return ProblemResponses.WriteAsync(
            Context,
            StatusCodes.Status401Unauthorized,
            "The admin API needs its token, as 'Authorization: Bearer TOKEN'."
        );
    }

    private async Task<AdminUser?> FindUserAsync()
    {
        if (BearerTokenOf(Request) is not { } given)
        {
            return await sessions.ReadAsync(Context);
        }

        if (tokens.Check(Context, given) is not { } token)
        {
            return null;
        }

        var isShared = token.Name.Length == 0;
        return new AdminUser(isShared ? null : token.Name, token.Role);
    }
}
