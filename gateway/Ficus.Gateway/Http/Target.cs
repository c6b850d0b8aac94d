using Microsoft.AspNetCore.Http.Features;

namespace Ficus.Gateway.Http;

/// <summary>A request's path and query, byte for byte as the client sent them. The query includes its '?'.</summary>
internal readonly record struct Target(string Path, string Query)
{
    public static Target Of(HttpContext context)
    {
        var raw = context.Features.Get<IHttpRequestFeature>()?.RawTarget;
        if (raw is not ['/', ..])
        {
            // The absolute form, as sent to a proxy. The host that it names is never followed.
            var scheme = raw?.IndexOf("://", StringComparison.Ordinal) ?? -1;
            var path = scheme < 0 ? -1 : raw!.IndexOfAny(['/', '?'], scheme + 3);
            raw =
                path >= 0 && raw![path] == '/'
                    ? raw[path..]
                    : $"/{context.Request.Path.ToUriComponent().TrimStart('/')}{context.Request.QueryString}";
        }

        return Parse(raw);
    }

    public static Target Parse(string raw)
    {
        // A fragment has no place here, but backends cut the path at one, so matching must too.
        var query = raw.AsSpan().IndexOfAny('?', '#');
        return query < 0 ? new(raw, "") : new(raw[..query], raw[query..]);
    }

    public override string ToString() => Path + Query;
}
