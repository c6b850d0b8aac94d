using Ficus.Core.Configuration;
using Microsoft.AspNetCore.Authorization;

namespace Ficus.Gateway.Access;

/// <summary>Marks an endpoint that an app's token may call.</summary>
internal sealed class ForApps;

/// <summary>Stands before every endpoint of the admin listener: finds out who is calling, and lets only operators change anything.</summary>
internal sealed class AdminAuthentication(AdminTokenValidator tokens, Sessions sessions)
{
    public const string CsrfHeader = "X-Ficus-Csrf";

    public static string? BearerOf(HttpRequest request)
    {
        const string Scheme = "Bearer ";
        return
            request.Headers.Authorization.ToString() is var given
            && given.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase)
            ? given[Scheme.Length..].Trim()
            : null;
    }

    public async Task AdmitAsync(HttpContext context, RequestDelegate next)
    {
        var request = context.Request;
        var isOpen = context.GetEndpoint()?.Metadata.GetMetadata<IAllowAnonymous>() is not null;
        var person =
            isOpen ? null
            : BearerOf(request) is { } given
                ? tokens.Check(context, given) is { } token ? new(token.Name.Length > 0 ? token.Name : null, token.Role)
                    : null
            : await sessions.ReadAsync(context);
        var isChange = !HttpMethods.IsGet(request.Method) && !HttpMethods.IsHead(request.Method);
        context.Features.Set(person);

        // The browser says where a request comes from. Another port of the same host is "same-site", and is refused too.
        if (
            isChange
            && (
                request.Headers["Sec-Fetch-Site"] is [not "same-origin"]
                || (person?.Csrf is { } csrf && !AdminTokenValidator.Match(csrf, $"{request.Headers[CsrfHeader]}"))
            )
        )
        {
            await ProblemResponses.WriteAsync(
                context,
                StatusCodes.Status403Forbidden,
                "This request did not come from the dashboard. Reload the page."
            );
        }
        else if (!isOpen && person is null)
        {
            context.Response.Headers.WWWAuthenticate = "Bearer";
            await ProblemResponses.WriteAsync(
                context,
                StatusCodes.Status401Unauthorized,
                "The admin API needs its token, as 'Authorization: Bearer TOKEN'."
            );
        }
        else if (person?.Role == AdminRole.App && context.GetEndpoint()?.Metadata.GetMetadata<ForApps>() is null)
        {
            await ProblemResponses.WriteAsync(
                context,
                StatusCodes.Status403Forbidden,
                $"{person.Name} is an app's token, which serves only for in-process routes."
            );
        }
        else if (isChange && person?.Role == AdminRole.Viewer)
        {
            await ProblemResponses.WriteAsync(
                context,
                StatusCodes.Status403Forbidden,
                $"{person.Name} is a viewer, and can change nothing. That takes the operator role."
            );
        }
        else
        {
            await next(context);
        }
    }
}
