using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.RegularExpressions;
using Ficus.Cli.Offline.Inputs;
using Ficus.Core.Configuration;
using Ficus.Core.Text;
using Ficus.Gateway.Telemetry;

namespace Ficus.Cli.Offline.Layers;

/// <summary>Gathers the spans of OTLP JSON files, naming each service as ficus.yaml does.</summary>
internal sealed partial class OtlpReader(FicusConfig config)
{
    private const int MaxSpans = 2_000_000;
    private const int MaxNameLength = 120;

    private readonly HashSet<string> _texts = [];
    private readonly Dictionary<string, string> _names = config
        .Placements.SelectMany(service =>
            service.TracedAs.Prepend(service.Name).Select(name => KeyValuePair.Create(name, service.Name))
        )
        .DistinctBy(entry => entry.Key, StringComparer.OrdinalIgnoreCase)
        .ToDictionary(StringComparer.OrdinalIgnoreCase);

    // An address that two services share says nothing.
    private readonly Dictionary<string, string> _addresses = config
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

    public Dictionary<UInt128, TracedSpan> Spans { get; } = [];

    public UnreadableLines Unreadable { get; } = new();

    public DateTimeOffset? LastStart { get; private set; }

    public void Read(InputFile file)
    {
        var resources = new JsonItems(file, "resourceSpans", "resource_spans", "batches");
        var isAnyRead = false;
        foreach (var (resource, line) in file.IsJson ? resources.Read() : [])
        {
            try
            {
                var about = AttributesOf(resource.Member("resource"));
                foreach (
                    var scope in resource.Items("scopeSpans").Concat(resource.Items("instrumentationLibrarySpans"))
                )
                {
                    var isGateway = scope.Member("scope").Text("name") == Tracing.SourceName;
                    foreach (var span in scope.Items("spans"))
                    {
                        isAnyRead |= Add(span, about, isGateway) || Reject(file, line, span);
                    }
                }
            }
            catch (InvalidOperationException)
            {
                throw file.Refuse("What starts here holds half of a surrogate pair.", line);
            }

            if (Spans.Count > MaxSpans)
            {
                throw file.Refuse(
                    $"The files hold more than the limit of {Figures.Count(MaxSpans)} spans. Check a shorter time."
                );
            }
        }

        if (!isAnyRead)
        {
            throw file.Refuse(
                "No span was found. Expected OTLP JSON with resourceSpans, as the Collector's file exporter writes it.",
                line: 1
            );
        }
    }

    private static string AddressOf(string host, string? port) =>
        $"{(IsLocal(host) ? "localhost" : host.ToLowerInvariant())}:{port}";

    private static bool IsLocal(string host) =>
        host.ToLowerInvariant() is "localhost" or "127.0.0.1" or "::1" or "[::1]" or "." or "(local)";

    private static UInt128 IdOf(string trace, string span) =>
        XxHash128.HashToUInt128(MemoryMarshal.AsBytes($"{trace}/{span}".ToUpperInvariant().AsSpan()));

    private static Dictionary<string, string> AttributesOf(JsonElement owner)
    {
        Dictionary<string, string> all = new(StringComparer.OrdinalIgnoreCase);
        foreach (var attribute in owner.Items("attributes"))
        {
            if (
                attribute.Text("key") is { } key
                && (attribute.Member("value").Text("stringValue") ?? attribute.Member("value").Text("intValue"))
                    is { Length: > 0 } value
            )
            {
                all[key] = value.Trim();
            }
        }

        return all;
    }

    // The conventions' current name first, then the older ones.
    private static string? First(Dictionary<string, string> attributes, params ReadOnlySpan<string> names) =>
        names.IsEmpty ? null : attributes.GetValueOrDefault(names[0]) ?? First(attributes, names[1..]);

    private static string? DatabaseOf(Dictionary<string, string> attributes, Dictionary<string, string> resource)
    {
        var host = First(attributes, "server.address", "net.peer.name");
        var port = First(attributes, "server.port", "net.peer.port");
        var system = First(attributes, "db.system.name", "db.system")
            ?.Replace("microsoft.sql_server", "mssql", StringComparison.Ordinal);
        var name = First(attributes, "db.namespace", "db.name");
        host ??= ServerInConnection().Match(attributes.GetValueOrDefault("db.connection_string") ?? "")
            is { Success: true } named
            ? named.Groups[1].Value.Trim()
            : null;

        // Some drivers leave the usual port out. With no server, only a file's path tells one database from another.
        port = port is "5432" or "1433" or "3306" or "6379" or "27017" or null ? "" : $":{port}";
        var server = host is null || IsLocal(host) ? resource.GetValueOrDefault("host.name") ?? "localhost" : host;
        return system is null || (host is null && name?.AsSpan().ContainsAny(@"/\") != true)
            ? null
            : $"{system}://{server}{port}{(name is null ? "" : $"/{name}")}".ToLowerInvariant();
    }

    [GeneratedRegex(
        @"(?:^|;)\s*(?:server|host|data source)\s*=([^;]+)",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex ServerInConnection();

    private bool Reject(InputFile file, long line, JsonElement span)
    {
        Unreadable.Add(
            file,
            line,
            "A span in what starts here lacks its ids, or its resource lacks service.name.",
            span.Text("name") ?? ""
        );
        return false;
    }

    private bool Add(JsonElement span, Dictionary<string, string> resource, bool isGateway)
    {
        if (
            (span.Text("traceId"), span.Text("spanId"), resource.GetValueOrDefault("service.name"))
            is not
            ({ Length: > 0 } trace, { Length: > 0 } id, { } service)
        )
        {
            return false;
        }

        var attributes = AttributesOf(span);
        var parent =
            span.Text("parentSpanId") is { } given && given.AsSpan().ContainsAnyExcept('0')
                ? IdOf(trace, given)
                : (UInt128?)null;
        var kind =
            span.Number("kind") is { } number ? (SpanKind)number
            : Enum.TryParse<SpanKind>(
                span.Text("kind")?.Replace("SPAN_KIND_", "", StringComparison.OrdinalIgnoreCase),
                ignoreCase: true,
                out var known
            )
                ? known
            : SpanKind.Unspecified;
        var database = DatabaseOf(attributes, resource);
        Spans[IdOf(trace, id)] = new(
            Kept(trace),
            parent,
            isGateway ? null : _names.GetValueOrDefault(service) ?? Kept(service),
            kind,
            Kept(span.Text("name") ?? "")
        )
        {
            Links =
            [
                .. span.Items("links").Select(link => IdOf(link.Text("traceId") ?? "", link.Text("spanId") ?? "")),
            ],
            Peer = kind == SpanKind.Client && database is null ? PeerOf(attributes) : null,
            Database = database is null ? null : Kept(database),
            IsMessaging = kind is SpanKind.Producer or SpanKind.Consumer || attributes.ContainsKey("messaging.system"),
        };
        if (
            span.Number("startTimeUnixNano") is > 0 and < 1e19 and var nanoseconds
            && DateTimeOffset.FromUnixTimeSeconds((long)(nanoseconds / 1e9)) is var start
            && !(start < LastStart)
        )
        {
            LastStart = start;
        }

        return true;
    }

    private string? PeerOf(Dictionary<string, string> attributes)
    {
        var url = Uri.TryCreate(First(attributes, "url.full", "http.url"), UriKind.Absolute, out var parsed)
            ? parsed
            : null;
        var host = First(attributes, "server.address", "net.peer.name") ?? url?.Host ?? "";
        var isInCluster =
            !host.Contains('.', StringComparison.Ordinal)
            || host.Contains(".svc", StringComparison.Ordinal)
            || host.EndsWith(".consul", StringComparison.Ordinal);
        return _names.GetValueOrDefault(First(attributes, "ficus.backend", "service.peer.name", "peer.service") ?? "")
            ?? _addresses.GetValueOrDefault(
                AddressOf(host, First(attributes, "server.port", "net.peer.port") ?? $"{url?.Port}")
            )
            ?? (isInCluster ? _names.GetValueOrDefault(host.Split('.')[0]) : null);
    }

    /// <summary>One copy of each text, however many spans have it.</summary>
    private string Kept(string text)
    {
        text = UserText.Printable(UserText.Shorten(text, MaxNameLength));
        return _texts.Add(text) || !_texts.TryGetValue(text, out var kept) ? text : kept;
    }
}
