package cue

import (
	"crypto/cipher"
	"crypto/des"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/internal/ts"
)

// Algorithm is an encryption_algorithm (Table 9-1).
type Algorithm uint8

// The algorithms that every receiver with encryption has (9.1).
const (
	NoEncryption Algorithm = iota
	DESECB
	DESCBC
	TripleDESECB

	firstPrivateAlgorithm = 32
)

func (a Algorithm) String() string {
	switch {
	case a <= TripleDESECB:
		return [...]string{"no encryption", "DES-ECB", "DES-CBC", "Triple DES EDE3-ECB"}[a]
	case a < firstPrivateAlgorithm:
		return fmt.Sprintf("reserved algorithm %d", uint8(a))
	}
	return fmt.Sprintf("private algorithm %d", uint8(a))
}

// A Key is a control word: 8 bytes for DES; 24 for triple DES, or 16 where the
// third key is the first (9.3).
type Key []byte

// Format keeps the key out of whatever is printed.
func (Key) Format(f fmt.State, _ rune) { _, _ = f.Write([]byte("(key)")) }

// MarshalText keeps the key out of JSON.
func (Key) MarshalText() ([]byte, error) { return []byte("(key)"), nil }

// Keys are the control words by cw_index (9.2). Nil holds none.
type Keys map[uint8]Key

func (k Keys) cipher(a Algorithm, index uint8) (cipher.Block, error) {
	key, ok := k[index]
	switch {
	case a == NoEncryption || a > TripleDESECB:
		return nil, fmt.Errorf("%w: encrypted_packet is set, but encryption_algorithm %d is none of J.181's three", ErrNoKey, uint8(a))
	case !ok:
		return nil, fmt.Errorf("%w for cw_index %d (%v)", ErrNoKey, index, a)
	case a != TripleDESECB && len(key) == des.BlockSize:
		return des.NewCipher(key)
	case a == TripleDESECB && len(key) == 2*des.BlockSize:
		return des.NewTripleDESCipher(slices.Concat(key, key[:des.BlockSize]))
	case a == TripleDESECB && len(key) == 3*des.BlockSize:
		return des.NewTripleDESCipher(key)
	}
	return nil, fmt.Errorf("%w for cw_index %d: %v cannot use one of %d bytes", ErrWrongKey, index, a, len(key))
}

// zeroVector starts every chain (9.3.2).
var zeroVector [des.BlockSize]byte

// encrypt works in place on whole blocks.
func (k Keys) encrypt(b []byte, a Algorithm, index uint8) error {
	c, err := k.cipher(a, index)
	switch {
	case err != nil:
		return err
	case a == DESCBC:
		cipher.NewCBCEncrypter(c, zeroVector[:]).CryptBlocks(b, b)
	default:
		for block := range slices.Chunk(b, des.BlockSize) {
			c.Encrypt(block, block)
		}
	}
	return nil
}

// decrypt returns a section with its encrypted part in the clear. If that
// fails, or there is no such part, it returns the section as it is.
func (k Keys) decrypt(section []byte) ([]byte, error) {
	// Where Table 7-1 puts encrypted_packet, cw_index and splice_command_type.
	const flagAt, indexAt, start = 4, 9, 13
	if len(section) < start || section[flagAt]&0x80 == 0 {
		return section, nil
	}
	a, index := Algorithm(section[flagAt]>>1&0x3F), section[indexAt]
	c, err := k.cipher(a, index)
	if err != nil {
		return section, err
	}
	end := 3 + int(binary.BigEndian.Uint16(section[1:])&0x0FFF) - crcSize
	if end <= start || end > len(section) || (end-start)%des.BlockSize != 0 {
		return section, fmt.Errorf("%w: the encrypted part, from byte %d, is not whole blocks of %d bytes", ErrMalformed, start, des.BlockSize)
	}
	plain := slices.Clone(section)
	b := plain[start:end]
	if a == DESCBC {
		cipher.NewCBCDecrypter(c, zeroVector[:]).CryptBlocks(b, b)
	} else {
		for block := range slices.Chunk(b, des.BlockSize) {
			c.Decrypt(block, block)
		}
	}
	if ts.CRC(b) != 0 {
		return section, fmt.Errorf("%w for cw_index %d: E_CRC_32 at byte %d fails after decryption", ErrWrongKey, index, end-crcSize)
	}
	return plain, nil
}
