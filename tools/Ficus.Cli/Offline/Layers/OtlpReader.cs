using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text.Json;
using Ficus.Cli.Offline.Inputs;
using Ficus.Core.Configuration;
using Ficus.Core.Text;
using Ficus.Gateway.Telemetry;

namespace Ficus.Cli.Offline.Layers;

/// <summary>Gathers the spans of OTLP JSON files.</summary>
internal sealed class OtlpReader(FicusConfig config)
{
    private const int MaxSpans = 2_000_000;
    private const int MaxNameLength = 120;
    private const double NanosecondsPerSecond = 1e9;
    private const double MaxUnixNanoseconds = 1e19;
    private const string IncompleteSpan =
        "A span in what starts here lacks its ids, or its resource lacks service.name.";

    private readonly HashSet<string> _interned = [];
    private readonly SpanNames _names = new(config);
    private long _spansRead;

    public Dictionary<UInt128, TracedSpan> Spans { get; } = [];

    public UnreadableLines Unreadable { get; } = new();

    public DateTimeOffset? LastStart { get; private set; }

    public void Read(InputFile file)
    {
        var readBefore = _spansRead;
        var resources = new JsonItems(file, "resourceSpans", "resource_spans", "batches");
        foreach (var resource in file.IsJson ? resources.Read() : [])
        {
            try
            {
                ReadResource(file, resource);
            }
            catch (InvalidOperationException)
            {
                throw file.Refuse("What starts here holds half of a surrogate pair.", resource.Line);
            }

            if (Spans.Count > MaxSpans)
            {
                throw file.Refuse(
                    $"The files hold more than the limit of {Figures.Count(MaxSpans)} spans. Check a shorter time."
                );
            }
        }

        if (_spansRead == readBefore)
        {
            throw file.Refuse(
                "No span was found. Expected OTLP JSON with resourceSpans, as the Collector's file exporter writes it.",
                line: 1
            );
        }
    }

    private static UInt128 IdOf(string trace, string span) =>
        XxHash128.HashToUInt128(MemoryMarshal.AsBytes($"{trace}/{span}".ToUpperInvariant().AsSpan()));

    // Some exporters give a root span a parent id of all zeros.
    private static UInt128? ParentOf(JsonElement span, string trace) =>
        span.Text("parentSpanId") is { } parent && parent.AsSpan().ContainsAnyExcept('0') ? IdOf(trace, parent) : null;

    private static SpanKind KindOf(JsonElement span)
    {
        if (span.Number("kind") is { } number)
        {
            return (SpanKind)number;
        }

        var name = span.Text("kind")?.Replace("SPAN_KIND_", "", StringComparison.OrdinalIgnoreCase);
        return Enum.TryParse<SpanKind>(name, ignoreCase: true, out var kind) ? kind : SpanKind.Unspecified;
    }

    private void ReadResource(InputFile file, JsonItem item)
    {
        var resource = new OtlpAttributes(item.Value.Member("resource"));
        var scopes = item.Value.Items("scopeSpans").Concat(item.Value.Items("instrumentationLibrarySpans"));
        foreach (var scope in scopes)
        {
            var isGateway = scope.Member("scope").Text("name") == Tracing.SourceName;
            foreach (var span in scope.Items("spans"))
            {
                if (!TryAdd(span, resource, isGateway))
                {
                    Unreadable.Add(file, item.Line, IncompleteSpan, span.Text("name") ?? "");
                }
            }
        }
    }

    private bool TryAdd(JsonElement span, OtlpAttributes resource, bool isGateway)
    {
        var trace = span.Text("traceId");
        var id = span.Text("spanId");
        var tracedName = resource.Get("service.name");
        if (string.IsNullOrEmpty(trace) || string.IsNullOrEmpty(id) || tracedName is null)
        {
            return false;
        }

        var attributes = new OtlpAttributes(span);
        var service = isGateway ? null : _names.ServiceOf(tracedName) ?? Intern(tracedName);
        var kind = KindOf(span);
        var database = SpanNames.DatabaseOf(attributes, resource);
        var links = span.Items("links").Select(link => IdOf(link.Text("traceId") ?? "", link.Text("spanId") ?? ""));
        Spans[IdOf(trace, id)] = new(
            Intern(trace),
            ParentOf(span, trace),
            service,
            kind,
            Intern(span.Text("name") ?? "")
        )
        {
            Links = [.. links],
            Peer = kind == SpanKind.Client && database is null ? _names.PeerOf(attributes) : null,
            Database = database is null ? null : Intern(database),
            IsMessaging =
                kind is SpanKind.Producer or SpanKind.Consumer || attributes.Get("messaging.system") is not null,
        };
        UpdateLastStart(span);
        _spansRead++;
        return true;
    }

    private void UpdateLastStart(JsonElement span)
    {
        if (span.Number("startTimeUnixNano") is > 0 and < MaxUnixNanoseconds and var nanoseconds)
        {
            var start = DateTimeOffset.FromUnixTimeSeconds((long)(nanoseconds / NanosecondsPerSecond));
            if (LastStart is null || start > LastStart)
            {
                LastStart = start;
            }
        }
    }

    /// <summary>Makes the text safe to print, and keeps one copy of it however many spans have it.</summary>
    private string Intern(string text)
    {
        var printable = UserText.Printable(UserText.Shorten(text, MaxNameLength));
        if (_interned.TryGetValue(printable, out var known))
        {
            return known;
        }

        _interned.Add(printable);
        return printable;
    }
}
