package simeval;

import static simeval.WireReader.DELIMITED;
import static simeval.WireReader.FIXED64;
import static simeval.WireReader.VARINT;

import java.net.ProtocolException;
import java.util.stream.DoubleStream;

/** A reply on the wire. It is written in the dual form, and read in any of the three. */
final class QualityMessage {
    private static final int ID = 1;
    /** A double up to HeuristicLab 3.3.12, and an enum since. */
    private static final int QUALITY_OR_TYPE = 2;
    private static final int SINGLE = 1000;
    private static final int MULTI = 1001;
    /** The one field of both extensions. */
    private static final int QUALITY = 1;

    private static final int TYPE_SINGLE = 1;
    private static final int TYPE_MULTI = 2;

    final int id;
    final double[] qualities;

    QualityMessage(int id, double[] qualities) {
        this.id = id;
        this.qualities = qualities;
    }

    static QualityMessage parse(byte[] bytes) throws ProtocolException {
        try {
            return read(new WireReader(bytes));
        } catch (ProtocolException e) {
            throw new ProtocolException("expected a QualityMessage, but " + e.getMessage());
        }
    }

    byte[] toFrame() {
        WireWriter extension = new WireWriter();
        for (double quality : qualities) {
            extension.fixedDouble(QUALITY, quality);
        }
        boolean single = qualities.length == 1;
        return new WireWriter()
                .integer(ID, id)
                .fixedDouble(QUALITY_OR_TYPE, qualities[0])
                .integer(QUALITY_OR_TYPE, single ? TYPE_SINGLE : TYPE_MULTI)
                .message(single ? SINGLE : MULTI, extension)
                .toFrame();
    }

    private static QualityMessage read(WireReader in) throws ProtocolException {
        Integer id = null;
        double[] legacy = {};
        double[] modern = {};
        while (in.hasMore()) {
            int field = in.nextField();
            if (field == ID) {
                id = (int) in.expect(VARINT).varint();
            } else if (field == QUALITY_OR_TYPE && in.wireType() == FIXED64) {
                legacy = new double[] {in.fixedDouble()};
            } else if (field == SINGLE || field == MULTI) {
                modern = readExtension(in.expect(DELIMITED).nested());
            } else {
                in.skip();
            }
        }
        if (id == null) {
            throw new ProtocolException("it has no solutionId");
        }
        if (modern.length == 0 && legacy.length == 0) {
            throw new ProtocolException("it has no quality");
        }
        return new QualityMessage(id, modern.length > 0 ? modern : legacy);
    }

    private static double[] readExtension(WireReader in) throws ProtocolException {
        DoubleStream.Builder qualities = DoubleStream.builder();
        while (in.hasMore()) {
            if (in.nextField() != QUALITY) {
                in.skip();
            } else if (in.wireType() == DELIMITED) {
                for (WireReader packed = in.nested(); packed.hasMore(); ) {
                    qualities.add(packed.fixedDouble());
                }
            } else {
                qualities.add(in.expect(FIXED64).fixedDouble());
            }
        }
        return qualities.build().toArray();
    }
}
