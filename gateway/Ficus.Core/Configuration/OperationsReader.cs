using Ficus.Core.Documents;

namespace Ficus.Core.Configuration;

/// <summary>Reads telemetry and shutdown.</summary>
internal static class OperationsReader
{
    private const int GrpcPort = 4317;

    public static ShutdownConfig ReadShutdown(Setting? setting, ShutdownConfig defaults)
    {
        var shutdown = setting?.Section("delay", "drain");
        return new(
            shutdown?["delay"]?.Duration(TimeSpan.Zero, TimeSpan.FromMinutes(10)) ?? defaults.Delay,
            shutdown?["drain"]?.Duration(TimeSpan.FromSeconds(1), TimeSpan.FromHours(1)) ?? defaults.Drain
        );
    }

    public static TelemetryConfig ReadTelemetry(Setting setting)
    {
        var telemetry = setting.Section("correlation", "otlp");
        return new(telemetry["correlation"]?.Switch() ?? true, telemetry["otlp"] is { } otlp ? ReadOtlp(otlp) : null);
    }

    private static OtlpConfig? ReadOtlp(Setting setting)
    {
        var otlp = setting.IsMap
            ? setting.Section("endpoint", "protocol", "headers", "percent", "interval", "serviceName")
            : null;
        var source = otlp is null ? setting : otlp.Required("endpoint", "http://127.0.0.1:4317");

        // Empty turns it off, so that one file can serve with and without a collector: "${OTLP:-}".
        var endpoint = source?.Text() is not { Length: > 0 }
            ? null
            : source.Url(
                url => url is { Scheme: "http" or "https", Query: "", UserInfo: "" },
                "a collector's address, such as http://127.0.0.1:4317"
            );
        var protocol = otlp?["protocol"]?.Choice("grpc", "http");
        var percent = otlp?["percent"]?.Number(0, 100) ?? 100;
        var interval = otlp?["interval"]?.Duration(TimeSpan.FromMilliseconds(100), TimeSpan.FromHours(1))
            ?? TimeSpan.FromSeconds(30);
        var headers = string.Join(',', (otlp?["headers"]?.Entries() ?? []).Select(ReadHeader));
        var name = otlp?["serviceName"]?.Word() ?? "ficus";
        if (endpoint is null)
        {
            return null;
        }

        return new(
            endpoint,
            protocol is null ? endpoint.Port == GrpcPort : protocol == "grpc",
            headers.Length > 0 ? headers : null,
            percent / 100,
            interval,
            name
        );
    }

    private static string ReadHeader(SettingEntry header)
    {
        var value = header.Value.Text() ?? "";
        var isPlainValue =
            !value.AsSpan().ContainsAnyExceptInRange(' ', '~') && !value.Contains(',', StringComparison.Ordinal);
        if (!RouteReader.IsToken(header.Key) || !isPlainValue)
        {
            header.Value.Fail("Expected a header's name, and a value in ASCII with no comma.", header.Place);
        }

        return $"{header.Key}={Uri.EscapeDataString(value)}";
    }
}
