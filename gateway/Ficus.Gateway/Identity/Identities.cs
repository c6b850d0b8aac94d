using System.Security.Cryptography;
using System.Text;
using System.Text.Unicode;
using Ficus.Core.Configuration;
using Ficus.Gateway.Http;
using Microsoft.FeatureManagement.FeatureFilters;

namespace Ficus.Gateway.Identity;

/// <summary>Finds the user id and groups that pick a request's side. It does not authenticate anyone.</summary>
internal static class Identities
{
    public const string VisitorCookie = "ficus_visitor";

    private const int VisitorCookieSeconds = 365 * 24 * 60 * 60;

    /// <summary>
    /// Makes up an id for a request that has none, and sets it as a visitor's cookie if the file says so. Without ids,
    /// all such requests would share one bucket and move together.
    /// </summary>
    public static string NewUserId(HttpContext context, FicusConfig config)
    {
        var id = RandomNumberGenerator.GetHexString(32, lowercase: true);
        for (var index = 0; index < config.Identity.Count; index++)
        {
            if (config.Identity[index].Kind == IdentityKind.Visitor)
            {
                SetVisitorCookie(context, id);
                break;
            }
        }

        return id;
    }

    public static TargetingContext ToTargetingContext(
        HttpContext context,
        FicusConfig config,
        bool withGroups,
        string id
    ) => new() { UserId = id, Groups = withGroups ? GroupsOf(context, config) : [] };

    /// <summary>The id that the request already carries.</summary>
    public static string? FindUserId(HttpContext context, FicusConfig config)
    {
        for (var index = 0; index < config.Identity.Count; index++)
        {
            if (FirstValue(context, config.Identity[index], config) is { Length: > 0 } id)
            {
                return id;
            }
        }

        return null;
    }

    public static string Address(HttpContext context, FicusConfig config) =>
        $"{ProxyTrust.ClientAddress(context, config.TrustedProxies)}";

    private static List<string> GroupsOf(HttpContext context, FicusConfig config) =>
        [
            .. config
                .Groups.SelectMany(source => Values(context, source, config))
                .SelectMany(names =>
                    names?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? []
                ),
        ];

    private static string? FirstValue(HttpContext context, IdentitySource source, FicusConfig config)
    {
        if (source.Kind != IdentityKind.Header)
        {
            return Values(context, source, config).FirstOrDefault();
        }

        // A header is the usual source, so it is read without allocating an enumerator.
        return context.Request.Headers[source.Name] is [var first, ..] ? AsText(first) : null;
    }

    public static IEnumerable<string?> Values(HttpContext context, IdentitySource source, FicusConfig config) =>
        source.Kind switch
        {
            IdentityKind.Claim => context.User.FindAll(source.Name).Select(claim => claim.Value),
            IdentityKind.Header => context.Request.Headers[source.Name].Select(AsText),
            IdentityKind.Cookie => [context.Request.Cookies[source.Name]],
            IdentityKind.Query => context.Request.Query[source.Name],
            IdentityKind.Ip => [ProxyTrust.ClientAddress(context, config.TrustedProxies)?.ToString()],
            _ => [context.Request.Cookies[VisitorCookie]],
        };

    /// <summary>
    /// The cookie is set whichever side the id lands on. Pinning only the service's users would make everyone drift
    /// there.
    /// </summary>
    private static void SetVisitorCookie(HttpContext context, string id)
    {
        // A browser leaves its cookie out of another site's form post, and a new cookie would then replace it.
        if (context.Request.Headers["Sec-Fetch-Site"] == "cross-site" && !HttpMethods.IsGet(context.Request.Method))
        {
            return;
        }

        context.Response.OnStarting(() =>
        {
            GatewayResponses.SetCookie(context.Response, $"{VisitorCookie}={id}; Max-Age={VisitorCookieSeconds}");
            return Task.CompletedTask;
        });
    }

    // Headers are held as Latin-1 so that they pass unchanged, but the monolith reads "josé" as UTF-8.
    private static string? AsText(string? header)
    {
        if (header is null || Ascii.IsValid(header))
        {
            return header;
        }

        var bytes = Encoding.Latin1.GetBytes(header);
        return Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes) : header;
    }
}
