using System.Collections.Frozen;
using System.Reflection;
using System.Security.Cryptography;
using Microsoft.AspNetCore.Routing;
using Microsoft.Net.Http.Headers;

namespace Ficus.Gateway.Dashboard;

/// <summary>
/// Serves the dashboard from this assembly's resources. The files hold no data, so they need no sign-in.
/// </summary>
internal static class DashboardFiles
{
    /// <summary>The dashboard and, for its session, the whole admin API stand under this path.</summary>
    public const string Base = "/dashboard";

    private const string Prefix = "dashboard/";

    // Captured responses are shown here. With Trusted Types on and no policy allowed, no string can become markup or
    // script.
    private const string Policy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; "
        + "trusted-types 'none'";

    private static readonly Lazy<FrozenDictionary<string, EmbeddedFile>> Files = new(Load);

    public static Task AddHeadersAsync(HttpContext context, RequestDelegate next)
    {
        var headers = context.Response.Headers;
        headers.ContentSecurityPolicy = Policy;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";
        headers["Referrer-Policy"] = "no-referrer";
        return next(context);
    }

    public static void MapTo(IEndpointRouteBuilder app)
    {
        var files = app.MapGroup("").AllowAnonymous().ExcludeFromDescription();
        files.MapGet("/", (HttpContext context) =>
            context.Request is { PathBase.HasValue: true, Path.HasValue: true }
                ? Serve(context, "index.html")
                : Results.Redirect($"{Base}/")
        );
        files.MapGet("/app/{**name}", Serve);
    }

    private static IResult Serve(HttpContext context, string name)
    {
        context.Response.Headers.CacheControl = "no-cache";
        var type = Path.GetExtension(name) switch
        {
            ".js" => "text/javascript",
            ".css" => "text/css",
            ".svg" => "image/svg+xml",
            _ => "text/html",
        };
        return Files.Value.TryGetValue(name, out var file)
            ? Results.Bytes(file.Bytes, $"{type}; charset=utf-8", entityTag: file.Tag)
            : Results.NotFound();
    }

    private static FrozenDictionary<string, EmbeddedFile> Load()
    {
        var assembly = typeof(DashboardFiles).Assembly;
        return assembly
            .GetManifestResourceNames()
            .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
            .ToFrozenDictionary(name => name[Prefix.Length..].Replace('\\', '/'), name => Read(assembly, name));
    }

    private static EmbeddedFile Read(Assembly assembly, string name)
    {
        using var resource = assembly.GetManifestResourceStream(name)!;
        var bytes = new byte[resource.Length];
        resource.ReadExactly(bytes);
        var hash = Convert.ToHexString(SHA256.HashData(bytes), 0, 8);
        return new(bytes, new EntityTagHeaderValue($"\"{hash}\""));
    }

    private sealed record EmbeddedFile(byte[] Bytes, EntityTagHeaderValue Tag);
}
