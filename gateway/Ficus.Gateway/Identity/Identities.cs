using System.Security.Cryptography;
using System.Text;
using System.Text.Unicode;
using Ficus.Core.Configuration;
using Ficus.Gateway.Http;
using Microsoft.FeatureManagement.FeatureFilters;

namespace Ficus.Gateway.Identity;

/// <summary>Says who a request is from, as far as picking its side goes. Only the front door authenticates.</summary>
internal static class Identities
{
    public const string VisitorCookie = "ficus_visitor";

    /// <summary>Gives a request that has no id a visitor's cookie, if the file says so.</summary>
    public static TargetingContext Of(HttpContext context, FicusConfig config, bool withGroups) =>
        // Requests with no id would all share one bucket, and move as one. A random id keeps the percentage true.
        Of(context, config, withGroups, Find(context, config, makesVisitor: true) ?? NewId());

    public static TargetingContext Of(HttpContext context, FicusConfig config, bool withGroups, string id) =>
        new() { UserId = id, Groups = withGroups ? GroupsOf(context, config) : [] };

    /// <summary>The id that the request already carries.</summary>
    public static string? Known(HttpContext context, FicusConfig config) => Find(context, config, makesVisitor: false);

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

    private static string? Find(HttpContext context, FicusConfig config, bool makesVisitor)
    {
        for (var index = 0; index < config.Identity.Count; index++)
        {
            var source = config.Identity[index];
            var id =
                source.Kind == IdentityKind.Header
                    ? context.Request.Headers[source.Name] is [var first, ..]
                        ? AsText(first)
                        : null
                    : Values(context, source, config).FirstOrDefault();
            if (id is { Length: > 0 } || (makesVisitor && source.Kind == IdentityKind.Visitor))
            {
                return id is { Length: > 0 } ? id : NewVisitor(context);
            }
        }

        return null;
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

    /// <summary>The cookie is set whichever side the id lands on. Pinning only the service's users would make everyone drift there.</summary>
    private static string NewVisitor(HttpContext context)
    {
        // A browser keeps its cookie from another site's form post, but would take a new one in its place.
        var id = NewId();
        if (context.Request.Headers["Sec-Fetch-Site"] == "cross-site" && !HttpMethods.IsGet(context.Request.Method))
        {
            return id;
        }

        context.Response.OnStarting(() =>
        {
            GatewayResponses.SetCookie(context.Response, $"{VisitorCookie}={id}; Max-Age=31536000");
            return Task.CompletedTask;
        });
        return id;
    }

    private static string NewId() => RandomNumberGenerator.GetHexString(32, lowercase: true);

    // Headers are held as Latin-1 so that they pass unchanged, but the monolith reads "josé" as UTF-8.
    private static string? AsText(string? header) =>
        header is not null
        && !Ascii.IsValid(header)
        && Encoding.Latin1.GetBytes(header) is var bytes
        && Utf8.IsValid(bytes)
            ? Encoding.UTF8.GetString(bytes)
            : header;
}
