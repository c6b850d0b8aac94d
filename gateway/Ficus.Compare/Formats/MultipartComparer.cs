using System.Text;

namespace Ficus.Compare.Formats;

/// <summary>Compares as text or bytes, once each side's own boundary has been replaced by the same one.</summary>
internal sealed class MultipartComparer : IBodyComparer
{
    public bool CanCompare(string mediaType) => mediaType.StartsWith("multipart/", StringComparison.Ordinal);

    public IReadOnlyList<Difference>? Compare(BodyPair bodies)
    {
        var alike = new BodyPair(WithCommonBoundary(bodies.Legacy), WithCommonBoundary(bodies.Service))
        {
            Rules = bodies.Rules,
            Redactor = bodies.Redactor,
            Layout = bodies.Layout,
        };
        return alike.Legacy.Bytes.Span.SequenceEqual(alike.Service.Bytes.Span)
            ? []
            : new TextComparer().Compare(alike) ?? new BytesComparer().Compare(alike);
    }

    // Latin-1 maps each byte to one character and back.
    private static ResponseBody WithCommonBoundary(ResponseBody body)
    {
        if (body.Boundary is not { Length: > 0 } boundary)
        {
            return body;
        }

        return new(
            Encoding.Latin1.GetBytes(
                Encoding
                    .Latin1.GetString(body.Bytes.Span)
                    .Replace($"--{boundary}", "--(boundary)", StringComparison.Ordinal)
            ),
            body.MediaType
        );
    }
}
