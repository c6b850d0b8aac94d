using System.Text.Json;
using Ficus.Cli.Offline.Inputs;

namespace Ficus.Cli.Offline.Layers;

/// <summary>The text and integer attributes of a span or a resource.</summary>
internal sealed class OtlpAttributes
{
    private readonly Dictionary<string, string> _values = new(StringComparer.OrdinalIgnoreCase);

    public OtlpAttributes(JsonElement owner)
    {
        foreach (var attribute in owner.Items("attributes"))
        {
            if (attribute.Text("key") is not { } key)
            {
                continue;
            }

            var value = attribute.Member("value");
            if ((value.Text("stringValue") ?? value.Text("intValue")) is { Length: > 0 } text)
            {
                _values[key] = text.Trim();
            }
        }
    }

    public string? Host => Get("server.address", "net.peer.name");

    public string? Port => Get("server.port", "net.peer.port");

    /// <param name="names">The semantic conventions' current name, then the older ones.</param>
    public string? Get(params ReadOnlySpan<string> names)
    {
        foreach (var name in names)
        {
            if (_values.TryGetValue(name, out var value))
            {
                return value;
            }
        }

        return null;
    }
}
