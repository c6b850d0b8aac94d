using Microsoft.AspNetCore.Http.Features;

namespace Ficus.Gateway.Http;

/// <summary>A request's path and query, byte for byte as the client sent them. The query includes its '?'.</summary>
internal readonly record struct Target(string Path, string Query)
{
    public static Target Of(HttpContext context)
    {
        var raw = context.Features.Get<IHttpRequestFeature>()?.RawTarget;
        return Parse(raw is ['/', ..] ? raw : OriginFormOf(raw, context.Request));
    }

    public static Target Parse(string raw)
    {
        // A fragment has no place here, but backends cut the path at one, so matching must too.
        var query = raw.AsSpan().IndexOfAny('?', '#');
        return query < 0 ? new(raw, "") : new(raw[..query], raw[query..]);
    }

    public override string ToString() => Path + Query;

    // A target in absolute form, as sent to a proxy, names a host. That host is never followed.
    private static string OriginFormOf(string? raw, HttpRequest request)
    {
        const string SchemeEnd = "://";
        if (raw is not null && raw.Contains(SchemeEnd, StringComparison.Ordinal))
        {
            var hostStart = raw.IndexOf(SchemeEnd, StringComparison.Ordinal) + SchemeEnd.Length;
            var hostEnd = raw.IndexOfAny(['/', '?'], hostStart);
            if (hostEnd >= 0 && raw[hostEnd] == '/')
            {
                return raw[hostEnd..];
            }
        }

        return $"/{request.Path.ToUriComponent().TrimStart('/')}{request.QueryString}";
    }
}
