using System.Collections.Specialized;
using System.Numerics;
using System.Reflection;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Ficus.InProcess;

/// <summary>Writes values as JSON for comparing. It refuses one whose state JSON would not show, which would otherwise match anything.</summary>
internal sealed class ValueWriter(JsonSerializerOptions given)
{
    private readonly JsonSerializerOptions _options = new(given)
    {
        TypeInfoResolver = (given.TypeInfoResolver ?? new DefaultJsonTypeInfoResolver()).WithAddedModifier(ShowAll),
        Converters = { new AsText<BigInteger>(), new AsText<StringBuilder>() },
    };

    /// <returns>Null if it is longer than the limit. A small graph can have very many paths, so writing stops there.</returns>
    public string? Write(object? value, int limit)
    {
        using var json = new BoundedStream(limit);
        try
        {
            JsonSerializer.Serialize(json, value, _options);
            return Encoding.UTF8.GetString(json.ToArray());
        }
        catch (InternalBufferOverflowException)
        {
            return null;
        }
    }

    private static void ShowAll(JsonTypeInfo info)
    {
        var type = info.Type;
        var isOpaque =
            info is { Kind: JsonTypeInfoKind.Object, Properties.Count: 0 }
            && (type.IsInterface || type.GetFields(BindingFlags.Instance | BindingFlags.NonPublic).Length > 0);
        if (
            (isOpaque && !type.IsClass)
            || (info.Kind == JsonTypeInfoKind.Enumerable && typeof(NameObjectCollectionBase).IsAssignableFrom(type))
        )
        {
            throw Opaque(type);
        }

        if (info.Kind != JsonTypeInfoKind.Object || !type.IsClass)
        {
            return;
        }

        info.OnSerializing += value =>
        {
            if (isOpaque && value.GetType() == type)
            {
                throw Opaque(type);
            }
        };

        // Left alone, a derived class would be written as its base. One from another assembly fails, and is skipped.
        if (!type.IsSealed && info.PolymorphismOptions is null)
        {
            var known = new JsonPolymorphismOptions();
            foreach (
                var derived in type
                    .Assembly.GetTypes()
                    .Where(other =>
                        other.IsSubclassOf(type) && other is { IsAbstract: false, ContainsGenericParameters: false }
                    )
            )
            {
                known.DerivedTypes.Add(new(derived, derived.FullName!));
            }

            info.PolymorphismOptions = known.DerivedTypes.Count > 0 ? known : null;
            info.OnSerializing += value =>
            {
                if (known.DerivedTypes.Count == 0 && value.GetType() != type)
                {
                    throw Opaque(value.GetType());
                }
            };
        }
    }

    private static NotCopyableException Opaque(Type type) =>
        new($"JSON would not show what a {type.Name} holds. Add a converter for it to the seam's Json.");

    private sealed class AsText<T> : JsonConverter<T>
    {
        public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            throw new NotSupportedException();

        public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
            writer.WriteStringValue(FormattableString.Invariant($"{value}"));
    }

    private sealed class BoundedStream(int limit) : MemoryStream
    {
        public override void Write(byte[] buffer, int offset, int count) =>
            base.Write(buffer, offset, Length + count <= limit ? count : throw new InternalBufferOverflowException());
    }
}
