using System.Text.Json;
using System.Text.Unicode;
using Ficus.Core.Text;

namespace Ficus.Cli.Offline.Inputs;

/// <summary>Reads the items of a named array one at a time, from one JSON document or from one on each line.</summary>
internal sealed class JsonItems(InputFile file, params string[] arrayNames)
{
    private const int MaxItemBytes = 128 << 20;

    // A browser nests a request's initiator once for each asynchronous call that led to it.
    private const int MaxDepth = 512;

    private JsonReaderState _state = new(
        new()
        {
            AllowMultipleValues = true,
            AllowTrailingCommas = true,
            CommentHandling = JsonCommentHandling.Skip,
            MaxDepth = MaxDepth,
        }
    );
    private int? _itemDepth;
    private bool _isAtName;

    public bool HasFoundArray { get; private set; }

    /// <summary>Each item holds only until the next is asked for.</summary>
    public IEnumerable<(JsonElement Item, long Line)> Read()
    {
        while (Next() is var (document, line))
        {
            using (document)
            {
                yield return (document.RootElement, line);
            }
        }
    }

    private (JsonDocument, long)? Next()
    {
        try
        {
            for (; ; file.ReadMore())
            {
                if (NextInWindow() is { } item)
                {
                    return item;
                }

                if (file.HasEnded)
                {
                    return null;
                }

                if (file.Window.Length >= MaxItemBytes)
                {
                    throw file.Refuse($"What starts here is larger than the limit of {Figures.Size(MaxItemBytes)}.");
                }
            }
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw file.Refuse(
                $"This is not valid JSON, or it is cut short: {error.Message.Split(" LineNumber:")[0]}",
                (error as JsonException)?.LineNumber + 1
            );
        }
    }

    private (JsonDocument, long)? NextInWindow()
    {
        var passed = 0L;
        var line = file.Line;
        var reader = new Utf8JsonReader(file.Window, file.HasEnded, _state);
        JsonDocument? item = null;
        while (item is null && reader.Read())
        {
            if (reader.CurrentDepth == _itemDepth)
            {
                var start = (int)reader.TokenStartIndex;
                line += file.Window[..start].Count((byte)'\n');
                if (!JsonDocument.TryParseValue(ref reader, out item))
                {
                    break;
                }

                if (!Utf8.IsValid(file.Window[start..(int)reader.BytesConsumed]))
                {
                    throw file.Refuse("What starts here is not valid UTF-8 text. Save the file as UTF-8.", line);
                }
            }
            else
            {
                _itemDepth = _isAtName && reader.TokenType == JsonTokenType.StartArray ? reader.CurrentDepth + 1 : null;
                _isAtName =
                    reader is { TokenType: JsonTokenType.PropertyName, CurrentDepth: <= 2 }
                    && arrayNames.Contains(reader.GetString(), StringComparer.OrdinalIgnoreCase);
                HasFoundArray |= _itemDepth is not null;
            }

            passed = reader.BytesConsumed;
            _state = reader.CurrentState;
        }

        file.Advance((int)passed);
        return item is null ? null : (item, line);
    }
}
