using System.Text.RegularExpressions;
using Ficus.Core.Configuration;

namespace Ficus.Cli.Offline.Layers;

/// <summary>
/// Works out which service or database a span's attributes mean. Services are named as in ficus.yaml.
/// </summary>
internal sealed partial class SpanNames(FicusConfig config)
{
    // PostgreSQL, SQL Server, MySQL, Redis and MongoDB.
    private static readonly string[] DefaultDatabasePorts = ["5432", "1433", "3306", "6379", "27017"];

    private readonly Dictionary<string, string> _byTracedName = IndexByTracedName(config);
    private readonly Dictionary<string, string> _byAddress = IndexByAddress(config);

    /// <returns>Null if the file has no such service.</returns>
    public string? ServiceOf(string? tracedName) => _byTracedName.GetValueOrDefault(tracedName ?? "");

    /// <summary>The service in the file that a client span was addressed to.</summary>
    public string? PeerOf(OtlpAttributes span)
    {
        if (ServiceOf(span.Get("ficus.backend", "service.peer.name", "peer.service")) is { } named)
        {
            return named;
        }

        var url = Uri.TryCreate(span.Get("url.full", "http.url"), UriKind.Absolute, out var parsed) ? parsed : null;
        var host = span.Host ?? url?.Host ?? "";
        if (_byAddress.TryGetValue(AddressOf(host, span.Port ?? $"{url?.Port}"), out var addressed))
        {
            return addressed;
        }

        // Within a cluster, a host name starts with the service's name.
        return IsClusterHost(host) ? ServiceOf(host.Split('.')[0]) : null;
    }

    /// <summary>A name that is the same whichever service queried the database, or null if there can be none.</summary>
    public static string? DatabaseOf(OtlpAttributes span, OtlpAttributes resource)
    {
        var system = span.Get("db.system.name", "db.system")
            ?.Replace("microsoft.sql_server", "mssql", StringComparison.Ordinal);
        var name = span.Get("db.namespace", "db.name");
        var host = span.Host ?? HostInConnectionString(span);

        // With no server, only a file's path tells one database from another.
        var isFilePath = name is not null && name.AsSpan().ContainsAny(@"/\");
        if (system is null || (host is null && !isFilePath))
        {
            return null;
        }

        // Some drivers leave the default port out.
        var port = span.Port is null || DefaultDatabasePorts.Contains(span.Port) ? "" : $":{span.Port}";
        var server = host is null || IsLocal(host) ? resource.Get("host.name") ?? "localhost" : host;
        var path = name is null ? "" : $"/{name}";
        return $"{system}://{server}{port}{path}".ToLowerInvariant();
    }

    private static Dictionary<string, string> IndexByTracedName(FicusConfig config)
    {
        Dictionary<string, string> index = new(StringComparer.OrdinalIgnoreCase);
        foreach (var service in config.Placements)
        {
            foreach (var tracedName in service.TracedAs.Prepend(service.Name))
            {
                index.TryAdd(tracedName, service.Name);
            }
        }

        return index;
    }

    // An address that two services share identifies neither, so it is left out.
    private static Dictionary<string, string> IndexByAddress(FicusConfig config) =>
        config
            .Services.Append(config.Legacy)
            .SelectMany(backend =>
                backend.Addresses.Select(address =>
                    (Address: AddressOf(address.Url.Host, $"{address.Url.Port}"), backend.Name)
                )
            )
            .Distinct()
            .GroupBy(entry => entry.Address)
            .Where(same => same.Count() == 1)
            .ToDictionary(same => same.Key, same => same.First().Name);

    private static string AddressOf(string host, string port) =>
        $"{(IsLocal(host) ? "localhost" : host.ToLowerInvariant())}:{port}";

    private static bool IsLocal(string host) =>
        host.ToLowerInvariant() is "localhost" or "127.0.0.1" or "::1" or "[::1]" or "." or "(local)";

    private static bool IsClusterHost(string host) =>
        !host.Contains('.', StringComparison.Ordinal)
        || host.Contains(".svc", StringComparison.Ordinal)
        || host.EndsWith(".consul", StringComparison.Ordinal);

    private static string? HostInConnectionString(OtlpAttributes span)
    {
        var match = ServerSetting().Match(span.Get("db.connection_string") ?? "");
        return match.Success ? match.Groups[1].Value.Trim() : null;
    }

    [GeneratedRegex(
        @"(?:^|;)\s*(?:server|host|data source)\s*=([^;]+)",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex ServerSetting();
}
