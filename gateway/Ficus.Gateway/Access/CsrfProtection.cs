using Ficus.Gateway.Http;

namespace Ficus.Gateway.Access;

/// <summary>
/// Refuses changes that another site has made a browser send. It is middleware and not a policy, because it also
/// protects anonymous endpoints such as signing in.
/// </summary>
internal static class CsrfProtection
{
    public const string Header = "X-Ficus-Csrf";

    public static Task CheckAsync(HttpContext context, RequestDelegate next)
    {
        if (!context.Request.IsGetOrHead() && (IsCrossOrigin(context.Request) || LacksSessionToken(context)))
        {
            return ProblemResponses.WriteAsync(
                context,
                StatusCodes.Status403Forbidden,
                "This request did not come from the dashboard. Reload the page."
            );
        }

        return next(context);
    }

    // Only browsers send this header. Another port of the same host is "same-site", and is refused too.
    private static bool IsCrossOrigin(HttpRequest request) => request.Headers["Sec-Fetch-Site"] is [not "same-origin"];

    private static bool LacksSessionToken(HttpContext context) =>
        AdminUser.From(context.User)?.Csrf is { } expected
        && !AdminTokenValidator.Match(expected, context.Request.Headers[Header].ToString());
}
